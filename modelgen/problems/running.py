"""A period's model without the thermal units that stay off. Most of a real fleet's rows belong to those."""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from modelgen.linear.sparse import Flags, Floats, Kept
from modelgen.operations.thermal import THERMAL_FAMILIES
from modelgen.problems.problem import Subproblem

ON = 1e-6  # a smaller count is a solver's rounding


def running(subproblem: Subproblem, x: Floats) -> Flags:
    """classes x hours: where any part of a unit is on."""
    return subproblem.parts[0].model.commitment.is_on.value(x) > ON


def with_room_to_start(subproblem: Subproblem, is_on: Flags) -> Flags:
    """These hours and those within a minimum time of them. A unit can be on in just these, whatever its times."""
    units, wider = subproblem.parts[0].model.commitment.units, np.zeros_like(is_on)
    for k, reach_h in enumerate(np.maximum(units["min_up_h"], units["min_down_h"]).clip(upper=is_on.shape[1])):
        # Widening twice and narrowing once also fills the stops that would be too short.
        widened = maximum_filter1d(is_on[k], 4 * reach_h + 1, mode="wrap")
        wider[k] = minimum_filter1d(widened, 2 * reach_h + 1, mode="wrap")
    return wider


def _idle_columns(subproblem: Subproblem, may_run: Flags) -> Flags:
    """The thermal columns outside `may_run`, which is by class, or by class and hour."""
    is_idle = np.zeros(len(subproblem.sparse.cost), bool)
    for block, index in subproblem.sparse.columns.locate():
        if block.family in THERMAL_FAMILIES:
            is_idle[index[(index >= 0) & ~np.c_[may_run]]] = True
    return is_idle


def without_idle(subproblem: Subproblem, may_run: Flags) -> Kept:
    """With all else off. A row goes too if only capacities are left in it, since it then holds whatever they are."""
    model, columns = subproblem.sparse, ~_idle_columns(subproblem, may_run)
    decides = columns.copy()
    decides[subproblem.links] = False
    return Kept(columns, np.bincount(model.matrix[:, decides].indices, minlength=len(model.rhs)) > 0)
