"""A simplex basis, and how it is carried from one model to a similar one."""

import numpy as np
from numpy.typing import NDArray

AT_LOWER, BASIC, AT_UPPER, FREE = range(4)

#: A status for each column, then for each row's activity.
Basis = NDArray[np.uint8]


def carried(basis: Basis, like: NDArray[np.int64], columns: int) -> Basis:
    """`like` has the place in `basis` of each column and row of the new model, or -1. A new row has room to spare.

    The result may have too many basic entries, or too few. A solver that factorises it can best tell which to change.
    """
    return np.where(like >= 0, basis[like], np.where(np.arange(len(like)) < columns, AT_LOWER, BASIC)).astype(np.uint8)


def squared(basis: Basis, columns: int) -> Basis:
    """With one basic entry for each row, as a basis file must have."""
    basic, tight = np.flatnonzero(basis[:columns] == BASIC), columns + np.flatnonzero(basis[columns:] != BASIC)
    square = basis.copy()
    square[basic[len(tight) :]], square[tight[len(basic) :]] = AT_LOWER, BASIC
    return square
