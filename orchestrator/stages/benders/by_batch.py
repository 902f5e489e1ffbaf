"""Benders by batch (Blanchot et al., 2023): a round leaves out the periods whose cuts foretell their cost well."""

import numpy as np

from modelgen.linear.sparse import Flags, Floats
from orchestrator.stages.checkpoints import Saved

_WELL_FORETOLD = 0.25  # of the mean period's error
_LEAST = 0.05  # so that a period whose cuts were exact is solved again within seven rounds
_GROWTH = 1.3  # in each round that leaves the period out


class CutErrors(Saved):
    #: By period: how far its LPs have lately cost more than its cuts foretold, against the mean period.
    relative: np.ndarray = np.zeros(0)

    def well_foretold(self) -> list[int]:
        return np.flatnonzero(self.relative < _WELL_FORETOLD).tolist()

    def after(self, errors: Floats, is_solved: Flags) -> "CutErrors":
        """`errors` are those of the periods that a round solved."""
        relative, errors = self.relative if len(self.relative) else np.ones(len(is_solved)), np.maximum(0, errors)
        relative = np.where(is_solved, relative, _GROWTH * np.maximum(relative, _LEAST))
        if errors.sum() > 0:
            relative[is_solved] = (relative[is_solved] + errors * relative[is_solved].sum() / errors.sum()) / 2
        return CutErrors(relative=relative / relative.mean())
