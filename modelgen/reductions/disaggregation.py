"""From a count of units that are on to one schedule for each unit, on a cyclic period.

Counts that meet the aggregated rows always have schedules along a line. Around a cycle they may not, since units can
need to swap roles on every lap. Then some units stay on for longer than the counts ask.
"""

import numpy as np

from modelgen.linear.sparse import Flags, Indices

_ATTEMPTS = 6
_LONG_H = 500  # around a longer cycle, one imperfect closing costs less than the search for a perfect one


def disaggregate(count: Indices, units: int, min_up_h: int, min_down_h: int) -> Flags:
    """units x hours. Every schedule keeps the minimum times, and each hour has at least `count` units on."""
    least = min(min_down_h, len(count)), min(min_up_h, len(count))  # indexed by status
    best = _lengthen(_stack(count, units), least)
    if len(count) > _LONG_H and best.sum() > count.sum():
        return min(best, _lengthen(_in_turn(count, units, least), least), key=np.sum)
    for attempt in range(_ATTEMPTS):
        if best.sum() == count.sum():
            break
        laps = _peel(count, units, least, np.random.default_rng(attempt))
        rest = _lengthen(_stack(count - laps.sum(axis=0), units - len(laps)), least)
        best = min(best, np.vstack([laps, rest]), key=np.sum)
    return best


def with_more_on(is_on: Flags, count: Indices, min_up_h: int, min_down_h: int) -> Flags:
    """The same schedules, with idle units added where fewer than `count` are on."""
    is_added = ~is_on & (np.cumsum(~is_on, axis=0) <= count - is_on.sum(axis=0))
    return _lengthen(is_on | is_added, (min(min_down_h, len(count)), min(min_up_h, len(count))))


def _in_turn(count: Indices, units: int, least: tuple[int, int]) -> Flags:
    """Hour by hour, switch the units that are free to. Where too few can start, take back the latest stops."""
    is_on, wanted = np.zeros((units, len(count)), bool), count.tolist()
    status, free_from = np.arange(units) < wanted[0], np.zeros(units, int)
    running = wanted[0]
    for hour, needed in enumerate(wanted):
        if needed < running:
            stopping = np.flatnonzero(status & (free_from <= hour))[needed - running :]
            status[stopping], free_from[stopping], running = False, hour + least[0], running - len(stopping)
        elif needed > running:
            starting = np.flatnonzero(~status & (free_from <= hour))[: needed - running]
            status[starting], free_from[starting] = True, hour + least[1]
            for _ in range(min(needed, units) - running - len(starting)):
                unit = int(np.argmax(np.where(status, -1, free_from)))
                is_on[unit, free_from[unit] - least[0] : hour], status[unit], free_from[unit] = True, True, hour
            running = min(needed, units)
        is_on[:, hour] = status
    return is_on


def _stack(count: Indices, units: int) -> Flags:
    """The last unit to start is the first to stop."""
    return np.arange(units)[:, None] < count


def _lengthen(is_on: Flags, least: tuple[int, int]) -> Flags:
    """Extend runs that are too short, then run through stops that are too short."""
    starts = is_on & ~np.roll(is_on, 1, axis=1)
    is_on = is_on | np.any([np.roll(starts, lag, axis=1) for lag in range(least[1])], axis=0)
    long_stop_begins = np.all([np.roll(~is_on, -lead, axis=1) for lead in range(least[0])], axis=0)
    return ~np.any([np.roll(long_stop_begins, lag, axis=1) for lag in range(least[0])], axis=0)


def _peel(count: Indices, units: int, least: tuple[int, int], random: np.random.Generator) -> Flags:
    """See the counts as a flow of units through hours and statuses, and take off paths that close in one lap.

    switch[s][t] units take on status s in hour t; stay[s][t] units keep it in hour t though free to change.
    """
    hours, change = len(count), count - np.roll(count, 1)
    switches = np.maximum(0, [-change, change])
    bound = [sum(np.roll(switches[status], lag) for lag in range(least[status])) for status in (0, 1)]
    switch, stay = switches.tolist(), [(units - count - bound[0]).tolist(), (count - bound[1]).tolist()]
    if np.min(stay) < 0:  # the counts break the minimum times themselves
        return np.zeros((0, hours), bool)
    laps = []
    for first in random.permutation(np.flatnonzero(switches[1])).tolist():
        while switch[1][first] and (path := _lap(first, switch, stay, least)):
            copies = min(flow[status][hour % hours] for flow, status, hour, _ in path)
            is_on = np.zeros(hours, bool)
            for flow, status, hour, length in path:
                flow[status][hour % hours] -= copies
                is_on[np.arange(hour, hour + length) % hours] = status
            laps += [is_on] * copies
    return np.array(laps, bool).reshape(-1, hours)


_Flow = list[list[int]]
_Arc = tuple[_Flow, int, int, int]  # its flow, status, first hour and length


def _lap(first: int, switch: _Flow, stay: _Flow, least: tuple[int, int]) -> list[_Arc]:
    """A lap that starts in hour `first` and spares the hours where few units can stay, or [] if there is none."""
    hours = len(switch[0])
    reached: dict[tuple[int, int], tuple[float, _Arc]] = {(first + least[1], 1): (0, (switch, 1, first, least[1]))}
    for hour in range(first + least[1], first + hours):
        for status in (0, 1):
            if (hour, status) in reached:
                for flow, then, length in ((stay, status, 1), (switch, 1 - status, least[1 - status])):
                    if (left := flow[then][hour % hours]) > 0:
                        scarcity = reached[hour, status][0] + (1 / left if flow is stay else 0)
                        if scarcity < reached.get((hour + length, then), (np.inf,))[0]:
                            reached[hour + length, then] = scarcity, (flow, then, hour, length)
    path, node = [], (first + hours, 0)
    while node in reached:
        path.append(reached[node][1])
        flow, status, hour, _ = path[-1]
        node = hour, status if flow is stay else 1 - status
    return path
