"""One day of a long period as a problem of its own, with the other days held."""

import numpy as np

from modelgen.linear.sparse import Flags
from modelgen.problems.group import GroupProblem
from modelgen.problems.problem import Subproblem

DAY_H = 24
_MARGIN_H = 12  # on each side, in which dispatch and storage can answer the day's new commitment

#: Up to this length, a day with its margins is the whole period.
SHORT_H = DAY_H + 2 * _MARGIN_H


def one_day(subproblem: Subproblem, first_hour: int, is_left_off: Flags) -> GroupProblem:
    """Commitments are free for a day from this hour of the period or window, but for the columns that are left off."""
    model, period = subproblem.sparse, subproblem.parts[0].model.builder.period
    from_middle_h = abs(np.arange(period.hours) - first_hour - (DAY_H - 1) / 2)
    if period.is_cyclic:
        from_middle_h = np.minimum(from_middle_h, abs(period.hours - from_middle_h))
    apart_h = np.append(from_middle_h, 0)[model.columns.hours()]
    return GroupProblem(subproblem, is_left_off | (apart_h > DAY_H / 2 + _MARGIN_H * ~model.is_integer))
