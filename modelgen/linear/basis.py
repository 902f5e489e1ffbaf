"""A simplex basis, and how it is carried from one model to a similar one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:  # solver workers import this module, and start sooner without SciPy
    from scipy.sparse import csc_array

    from modelgen.linear.sparse import Floats, Indices

AT_LOWER, BASIC, AT_UPPER, FREE = range(4)

#: A status for each column, then for each row's activity.
Basis = NDArray[np.uint8]


def carried(basis: Basis, like: Indices, matrix: csc_array, lower: Floats, upper: Floats) -> Basis:
    """`like` has the place in `basis` of each column and row of the new model, or -1. A new row has room to spare.

    Each basic column needs a row of its own that is at its limit. Those that find none leave the basis, and the rows
    that are left over enter it.
    """
    from scipy.sparse.csgraph import maximum_bipartite_matching

    status = np.append(basis, AT_LOWER).astype(np.uint8)[like]
    columns, rows = status[: len(lower)], status[len(lower) :]
    rows[like[len(lower) :] < 0] = BASIC
    basic, tight = np.flatnonzero(columns == BASIC), np.flatnonzero(rows != BASIC)
    partner = maximum_bipartite_matching(matrix[:, basic].tocsr()[tight], perm_type="column")
    rows[tight[partner < 0]] = BASIC
    columns[np.setdiff1d(basic, basic[partner[partner >= 0]])] = AT_LOWER

    is_up = np.isfinite(upper) & ((columns == AT_UPPER) | np.isinf(lower))
    columns[:] = np.select([columns == BASIC, is_up, np.isfinite(lower)], [BASIC, AT_UPPER, AT_LOWER], FREE)
    return status
