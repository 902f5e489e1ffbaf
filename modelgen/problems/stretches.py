"""Fractional commitments as stretches of hours, each of which can be rounded up or down as a whole."""

from dataclasses import dataclass

import numpy as np

from modelgen.linear.sparse import Flags, Floats, Indices

_NOISE = 1e-6
_NEARLY_WHOLE = 0.9
_APART_H = 3


@dataclass(frozen=True)
class Stretch:
    """Hours in a row, in which a class has the same fractional count."""

    row: int
    hours: Indices
    #: Those to round up. A whole unit can often do in fewer hours what a part of it did, so the others stay open.
    first_hours: Indices


def nearly_whole(counts: Floats) -> Flags:
    return _fractions(counts) >= _NEARLY_WHOLE


def separate_stretches(counts: Floats, size_mw: Floats, min_up_h: Indices) -> list[Stretch]:
    """Those with the most energy, some hours apart, so that one LP can show what each costs.

    `counts` is classes x hours.
    """
    fractions, length = _fractions(counts), counts.shape[1]
    is_open = (fractions > 0) & ~nearly_whole(counts)
    found = [
        _stretch(row, hours, counts[row], int(min_up_h[row]))
        for row in np.flatnonzero(is_open.any(axis=1)).tolist()
        for hours in _level_hours(counts[row])
        if is_open[row, hours[0]]
    ]
    found.sort(key=lambda each: -size_mw[each.row] * fractions[each.row, each.hours].sum())
    chosen, is_taken = [], np.zeros(length, bool)
    for each in found:
        if not is_taken[each.hours].any():
            chosen.append(each)
            is_taken[(each.hours[:, None] + np.arange(-_APART_H, _APART_H + 1)) % length] = True
    return chosen


def _fractions(counts: Floats) -> Floats:
    fractions = counts - np.floor(counts + _NOISE)
    return np.where(fractions > _NOISE, fractions, 0)


def _level_hours(count: Floats) -> list[Indices]:
    """The period's cycle, cut wherever the count changes."""
    cuts = np.flatnonzero(abs(count - np.roll(count, 1)) > _NOISE)
    if not len(cuts):
        return [np.arange(len(count))]
    return np.split(np.roll(np.arange(len(count)), -cuts[0]), cuts[1:] - cuts[0])


def _stretch(row: int, hours: Indices, count: Floats, min_up_h: int) -> Stretch:
    """Half of the hours come first: those beside hours with more units on, or else the middle ones."""
    is_more_before, is_more_after = count[[hours[0] - 1, (hours[-1] + 1) % len(count)]] > count[hours[0]] + _NOISE
    half = min(len(hours), max(min_up_h, len(hours) // 2))
    if is_more_before and is_more_after:
        return Stretch(row, hours, hours)
    first = 0 if is_more_before else len(hours) - half if is_more_after else (len(hours) - half) // 2
    return Stretch(row, hours, hours[first : first + half])
