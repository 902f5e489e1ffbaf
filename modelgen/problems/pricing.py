"""What thermal units that a period's LP leaves out could earn at its prices, each running for itself.

By weak duality, the LP's optimum less those earnings is a lower bound on the period's cost with the units in it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from modelgen.linear.sparse import Flags, Floats, Indices
from modelgen.operations.builder import column
from modelgen.operations.thermal import THERMAL_FAMILIES, Limits
from modelgen.problems.problem import Subproblem

_STEP = "thermal_output_above_step_"
_PERIODS_AT_ONCE = 32


@dataclass(frozen=True)
class LeftOut:
    """Arrays in MW are for one unit, by class and hour."""

    classes: pd.Index
    families: tuple[str, ...]
    cost: Floats  # families x classes x hours; 0 where the model has no such column
    terms: csr_array  # the same, flattened, by the model's rows
    range_mw: Floats  # from the least output to the most
    up_mw: Floats
    down_mw: Floats
    response_mw: Floats
    steps_mw: dict[str, Floats]  # by family: where that step of the heat-rate curve begins, above the least output
    min_up_h: Indices
    size_mw: Floats
    must_run: Flags
    is_cyclic: bool
    fixed_units: Floats  # in service whatever the plan
    units_per_mw: Floats  # classes x the subproblem's links

    def units(self, capacities: Floats) -> Floats:
        return self.fixed_units + self.units_per_mw @ capacities

    def hourly_costs(self, duals: Floats) -> tuple[Floats, Floats]:
        """What a unit loses in each hour by being on, and by starting."""
        net_cost = dict(zip(self.families, self.cost - (self.terms @ duals).reshape(self.cost.shape), strict=True))
        on_cost, start_cost = net_cost["is_on"] + self._best_dispatch(net_cost), net_cost["start"]
        if self.is_cyclic:  # the cycle is cut open where running pays least
            hours = (on_cost.argmax(axis=1)[:, None] + np.arange(on_cost.shape[1])) % on_cost.shape[1]
            on_cost, start_cost = (np.take_along_axis(each, hours, axis=1) for each in (on_cost, start_cost))
        return on_cost, start_cost

    def _best_dispatch(self, net_cost: dict[str, Floats]) -> Floats:
        """The least cost of an hour on. It is convex in the output, so it lies at one of the kinks."""

        def price(*families: str) -> Floats:
            return np.max([0 * self.range_mw, *(-net_cost[each] for each in families if each in net_cost)], axis=0)

        up_price = price("thermal_upward_reserve", "thermal_spinning_reserve")
        down_price, response_price = price("thermal_downward_reserve"), price("thermal_frequency_response")
        below_top_mw = (0, self.up_mw, self.response_mw, self.up_mw + self.response_mw)
        kinks_mw = [
            0 * self.range_mw,
            self.down_mw,
            *self.steps_mw.values(),
            *(self.range_mw - mw for mw in below_top_mw),
        ]
        above_min_mw = np.clip(kinks_mw, 0, self.range_mw)
        cost = net_cost["thermal_output_above_min"] * above_min_mw - down_price * np.minimum(self.down_mw, above_min_mw)
        for family, from_mw in self.steps_mw.items():
            cost += net_cost[family] * np.maximum(0, above_min_mw - from_mw)
        # The better paid of the two upward reserves takes the headroom first.
        headroom_mw = self.range_mw - above_min_mw
        room_for_up_mw = np.where(response_price > up_price, np.maximum(0, headroom_mw - self.response_mw), headroom_mw)
        up_mw = np.minimum(self.up_mw, room_for_up_mw)
        return (cost - up_price * up_mw - response_price * np.minimum(self.response_mw, headroom_mw - up_mw)).min(
            axis=0
        )


def earnings(priced: Sequence[tuple[LeftOut, Callable[[], Floats]]]) -> Iterator[Floats]:
    """For each period and its duals: the most for one unit of each class.

    Ramps and minimum down times are left out, which can only add to it. Like periods are scheduled together, since a
    step through the hours takes hardly longer for a thousand rows than for ten.
    """
    for (_, is_cyclic), alike in groupby(priced, lambda each: (each[0].cost.shape[2], each[0].is_cyclic)):
        periods = list(alike)
        for first in range(0, len(periods), _PERIODS_AT_ONCE):
            some = periods[first : first + _PERIODS_AT_ONCE]
            on_cost, start_cost = np.concatenate([units.hourly_costs(duals()) for units, duals in some], axis=1)
            min_up_h = np.concatenate([units.min_up_h for units, _ in some])
            always_on = on_cost.sum(axis=1) + np.minimum(0, start_cost).sum(axis=1)
            must_run = np.concatenate([units.must_run for units, _ in some])
            cost = np.where(must_run, always_on, cheapest_schedule(on_cost, start_cost, min_up_h, is_cyclic))
            yield from np.split(-cost, np.cumsum([len(units.classes) for units, _ in some[:-1]], dtype=int))


def cheapest_schedule(on_cost: Floats, start_cost: Floats, min_up_h: Indices, is_cyclic: bool) -> Floats:
    """For each row, by dynamic programming over the hours. A run that goes on past either end may be of any length."""
    count, hours = on_cost.shape
    rows, cost_before = np.arange(count), np.hstack([np.zeros((count, 1)), on_cost.cumsum(axis=1)])
    # The first axis is whether the unit was on already, before the first hour. `on` is free to stop.
    never = np.full(count, np.inf)
    off, on = np.array([np.zeros(count), never]), np.array([never, np.zeros(count)])
    starting = np.zeros((2, count, hours))  # the least cost up to a start in each hour, less `cost_before` that hour
    for hour in range(hours):
        starting[..., hour] = off + start_cost[:, hour] - cost_before[:, hour]
        began = hour + 1 - min_up_h
        has_run = np.where(began >= 0, starting[:, rows, np.maximum(0, began)] + cost_before[:, hour + 1], np.inf)
        off, on = np.minimum(off, on), np.minimum(on + on_cost[:, hour], has_run)
    ends_on = np.minimum(on, starting.min(axis=2) + cost_before[:, -1])
    return np.minimum(off[0], ends_on[1]) if is_cyclic else np.minimum(off, ends_on).min(axis=0)


def left_out(subproblem: Subproblem, is_stated: Flags) -> LeftOut:
    model, commitment = subproblem.sparse, subproblem.parts[0].model.commitment
    builder, units = subproblem.parts[0].model.builder, commitment.units[~is_stated]
    blocks = {block.family: index for block, index in model.columns.locate() if block.family in THERMAL_FAMILIES}
    index, limits = np.array(list(blocks.values()))[:, ~is_stated], Limits(builder, units)
    terms = csr_array(model.matrix[:, index.ravel()].T * (index.ravel() >= 0)[:, None])
    terms.eliminate_zeros()
    per_mw = commitment.in_service.coefficient, (commitment.in_service.entry, commitment.in_service.column)
    return LeftOut(
        classes=units.index,
        families=tuple(blocks),
        cost=np.where(index >= 0, model.cost[index], 0),
        terms=terms,
        range_mw=limits.max_output - limits.min_output,
        up_mw=limits.reserve["up"],
        down_mw=limits.reserve["down"],
        response_mw=column(units, "frequency_response_fraction") * limits.max_output,
        steps_mw={
            family: column(units, f"step_{family.removeprefix(_STEP)}_from_mw") - limits.min_output
            for family in blocks
            if family.startswith(_STEP)
        },
        min_up_h=builder.period.steps_for(units["min_up_h"].to_numpy()),
        size_mw=units["unit_size_mw"].to_numpy(float),
        must_run=units["must_run"].to_numpy(bool),
        is_cyclic=builder.period.is_cyclic,
        fixed_units=commitment.in_service.constant[~is_stated, 0],
        units_per_mw=csr_array(per_mw, (len(is_stated), len(model.cost)))[:, subproblem.links].toarray()[~is_stated],
    )
