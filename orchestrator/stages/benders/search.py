"""Where a search for capacities and allocations stands, and the prices at which its periods trade their allocations."""

import numpy as np

from modelgen.linear.sparse import Flags, Floats
from modelgen.problems.boundary_terms import BoundaryPrices
from orchestrator.stages.benders.by_batch import CutErrors
from orchestrator.stages.benders.cuts import CutPool
from orchestrator.stages.benders.period_lps import PeriodLPs, Trial
from orchestrator.stages.checkpoints import Saved
from orchestrator.stages.point import Point, Prices

NARROWEST_SPREAD = 0.1
_SPREAD_PER_MISS = 8  # a miss of 1 % lets the price move by 8 %, up to a half


class Search(Saved):
    start: np.ndarray = np.zeros(0)  # a first plan with its allocations, if there is one
    allocation_price: np.ndarray = np.zeros(0)
    #: By coupling: what a period pays above its allocation. Far below the penalty, it keeps cuts gentle and LPs quick.
    charge: np.ndarray = np.zeros(0)
    credit: np.ndarray = np.zeros(0)  # what it earns below: nothing, or less than that where the sum must be exact
    #: By coupling, from 0 to 1: how far a trial's prices may lie from `allocation_price`. At 1 they are the two above.
    spread: np.ndarray = np.zeros(0)
    boundary_prices: dict[int, BoundaryPrices] = {}  # those at which the cuts hold
    pool: CutPool = CutPool()
    cut_errors: CutErrors = CutErrors()
    concessions: int = 0  # to windows that could not keep to a held boundary
    trials: list[Trial] = []
    bases: list[str] = []
    master_bases: dict[str, str] = {}
    whole_units: bool = False
    bound: float = -np.inf
    was_steered: bool = False  # by cuts that prove nothing, so that this bound is no proof
    tolerance: float = 0  # of its last round
    is_cut_short: bool = False  # it ended before it met that
    coarse: "Search | None" = None  # on the coarse model, until that has been corrected by the first trial
    coarse_prices: Prices | None = None  # if the coarse model's plan held up in the real periods
    early_plan: Point | None = None  # that plan and its LPs, if it has whole units
    has_thorough_boundary_prices: bool = False
    depth: float = 0  # how far below the best value the next level lies, as a fraction of that value
    restorations: int = 0  # rounds spent on nothing but meeting the targets
    has_blended: bool = False  # since the last of those

    def trial_prices(self, lps: PeriodLPs) -> tuple[Floats, Floats]:
        """A box around the price (Marsten, Hogan and Blankenship, 1975), in which a period's LP changes little."""
        spread = np.tile(np.where(self.spread < 1, self.spread, np.inf), (2, 1))
        if self.trials:  # a plan that is far off a target shows that its price is too, and which way
            missed = lps.excess(self.trials[-1]) / np.maximum(abs(lps.allocations.ceiling), 1e-5)
            spread = np.maximum(spread, np.minimum(_SPREAD_PER_MISS * np.array([-missed, missed]), 0.5))
        below, above = spread * (abs(self.allocation_price) + lps.study.typical_price / 4)
        credit, charge = np.clip(
            [self.allocation_price - below, self.allocation_price + above], self.credit, self.charge
        )
        return credit, charge

    def respread(self, lps: PeriodLPs, price: Floats) -> None:
        """A target's box doubles when the price has reached its edge, and else narrows."""
        credit, charge = self.trial_prices(lps)
        is_at_edge = (price >= 0.99 * charge) | ((price <= 1.01 * credit) & (credit > 0))
        spread = np.clip(self.spread * np.where(is_at_edge, 2, 0.6), NARROWEST_SPREAD, 1)
        self.spread = np.where(lps.allocations.is_target, spread, 1)

    def follow(self, lps: PeriodLPs, price: Floats, may_fall: Flags) -> None:
        """The charge is about twice the price. It falls only slowly."""
        allocations, spare = lps.allocations, lps.study.typical_price / 4
        kept = np.where(may_fall, 0.9, 1)
        self.allocation_price = price
        self.charge = np.minimum(allocations.penalty, np.maximum(2 * price + spare, kept * self.charge))
        credit = np.maximum(-allocations.penalty, np.minimum(2 * price - spare, kept * self.credit))
        self.credit = credit * allocations.is_equality

    def raise_charges(self, lps: PeriodLPs, couplings: Flags, factor: float) -> None:
        penalty = lps.allocations.penalty
        self.charge = np.where(couplings, np.minimum(penalty, factor * self.charge), self.charge)
        self.credit = np.where(couplings, np.maximum(-penalty, factor * self.credit), self.credit)
        self.spread = np.where(couplings, 1, self.spread)

    def is_underpriced(self, lps: PeriodLPs, price: Floats) -> Flags:
        allocations = lps.allocations
        is_at_charge = (price >= 0.99 * self.charge) & (self.charge < allocations.penalty)
        return is_at_charge | (
            allocations.is_equality & (price <= 0.99 * self.credit) & (self.credit > -allocations.penalty)
        )
