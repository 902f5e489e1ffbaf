"""Where a search for capacities and allocations stands."""

from dataclasses import dataclass

import numpy as np

from modelgen.problems.boundary_terms import BoundaryPrices
from orchestrator.stages.benders.box_step import PriceBox
from orchestrator.stages.benders.by_batch import CutErrors
from orchestrator.stages.benders.cuts import CutPool
from orchestrator.stages.benders.period_lps import Trial
from orchestrator.stages.checkpoints import Saved


@dataclass(frozen=True)
class Aim:
    """When a search ends."""

    stage: str  # names its batches and its steps
    tolerance: float  # of its own gap, as a fraction of the cost
    most_rounds: int = 300  # a search that needs more is stuck on the solver's own tolerances
    may_end_on_estimate: bool = False  # some periods need not have been solved at its plan


class Search(Saved):
    # What it is for:
    start: np.ndarray = np.zeros(0)  # a first plan with its allocations, if there is one
    whole_units: bool = False
    boundary_prices: dict[int, BoundaryPrices] = {}  # those at which the cuts hold
    # What it has found:
    pool: CutPool = CutPool()
    trials: list[Trial] = []
    bound: float = -np.inf
    tolerance: float = 0  # of its last round
    is_cut_short: bool = False  # it ended before it met that
    # How it is stabilised:
    box: PriceBox = PriceBox()
    depth: float = 0.5  # how far below the best value the next level lies, as a fraction of that value
    # What makes its rounds quicker:
    cut_errors: CutErrors = CutErrors()
    bases: list[str] = []
    master_bases: dict[str, str] = {}
    # Only in the final search, the rounds spent on:
    restorations: int = 0  # nothing but meeting the targets
    concessions: int = 0  # windows that could not keep to a held boundary

    def begun_again(self, start: np.ndarray, **changes: object) -> "Search":
        """With the same cuts, though perhaps for other LPs."""
        afresh = {"start": start, "trials": [], "bound": -np.inf, "whole_units": False}
        return self.model_copy(update=afresh | changes)
