"""Whole counts near a fractional commitment: a start that spares a MILP solver its search for a first solution."""

import numpy as np

from modelgen.problem import Piece
from modelgen.sparse import Floats
from modelgen.unfold import unfold

_ROUND_UP_FROM = 0.3  # a unit too few costs more than a unit too many


def rounded(piece: Piece, x: Floats) -> Floats:
    """The integer columns of x, made whole and fit for the minimum up and down times. The others are NaN."""
    whole = np.where(piece.sparse.is_integer, np.rint(x), np.nan)
    for part in piece.parts:
        commitment, own = part.model.commitment, x[part.columns]
        counts, in_service = commitment.is_on.value(own), np.rint(commitment.in_service.value(own)[:, 0]).astype(int)
        for k, unit in enumerate(commitment.units.itertuples()):
            if (abs(counts[k] - np.rint(counts[k])) > 1e-6).any():
                near = np.minimum(np.floor(counts[k] + 1 - _ROUND_UP_FROM).astype(int), in_service[k])
                counts[k] = unfold(near, in_service[k], unit.min_up_h, unit.min_down_h).sum(axis=0)
        whole[part.columns[commitment.is_on.column]] = np.rint(counts).ravel()[commitment.is_on.entry]
    return whole
