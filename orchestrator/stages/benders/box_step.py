"""The prices at which a search's periods trade their allocations: the box step (Marsten, Hogan and Blankenship, 1975).

In a narrow box around the price, a period's LP changes little from round to round, and its cuts are gentle.
"""

import numpy as np

from modelgen.linear.sparse import Flags, Floats
from orchestrator.stages.benders.period_lps import PeriodLPs, Trial
from orchestrator.stages.checkpoints import Saved

NARROWEST_SPREAD = 0.1
AT_LIMIT = 0.99  # a price that is this part of a limit has reached it
_SPREAD_PER_MISS = 8  # a miss of 1 % lets the price move by 8 %, up to a half


class PriceBox(Saved):
    """All are by coupling, and undiscounted."""

    price: np.ndarray = np.zeros(0)
    charge: np.ndarray = np.zeros(0)  # the most that a period pays above its allocation: far less than the penalty
    credit: np.ndarray = np.zeros(0)  # the least that it earns below: nothing, or less where the sum must be exact
    spread: np.ndarray = np.zeros(0)  # from 0 to 1. At 1 a trial's prices are the two above.

    @staticmethod
    def wide(lps: PeriodLPs) -> "PriceBox":
        charge = np.minimum(lps.allocations.penalty, 8 * lps.study.typical_price)
        credit = -charge / 32 * lps.allocations.is_equality
        return PriceBox(price=charge / 4, charge=charge, credit=credit, spread=np.ones(len(charge)))

    def edges(self, lps: PeriodLPs, trials: list[Trial]) -> tuple[Floats, Floats]:
        """What a period earns below its allocation in the next trial, and what it pays above it."""
        spread = np.tile(np.where(self.spread < 1, self.spread, np.inf), (2, 1))
        if trials:  # a plan that is far off a target shows that its price is too, and which way
            missed = lps.excess(trials[-1]) / np.maximum(abs(lps.allocations.ceiling), 1e-5)
            spread = np.maximum(spread, np.minimum(_SPREAD_PER_MISS * np.array([-missed, missed]), 0.5))
        below, above = spread * (abs(self.price) + lps.study.typical_price / 4)
        credit, charge = np.clip([self.price - below, self.price + above], self.credit, self.charge)
        return credit, charge

    def resize(self, lps: PeriodLPs, trials: list[Trial], price: Floats) -> None:
        """A target's box doubles when the price has reached its edge, and else narrows."""
        credit, charge = self.edges(lps, trials)
        is_at_edge = (price >= AT_LIMIT * charge) | ((price <= (2 - AT_LIMIT) * credit) & (credit > 0))
        spread = np.clip(self.spread * np.where(is_at_edge, 2, 0.6), NARROWEST_SPREAD, 1)
        self.spread = np.where(lps.allocations.is_target, spread, 1)

    def move_to(self, lps: PeriodLPs, price: Floats, may_fall: Flags | bool) -> None:
        """The charge is about twice the price. It falls only slowly."""
        allocations, spare, kept = lps.allocations, lps.study.typical_price / 4, np.where(may_fall, 0.9, 1)
        credit = np.maximum(-allocations.penalty, np.minimum(2 * price - spare, kept * self.credit))
        self.charge = np.minimum(allocations.penalty, np.maximum(2 * price + spare, kept * self.charge))
        self.price, self.credit = price, credit * allocations.is_equality

    def raise_charges(self, lps: PeriodLPs, couplings: Flags, factor: float) -> None:
        penalty = lps.allocations.penalty
        self.charge = np.where(couplings, np.minimum(penalty, factor * self.charge), self.charge)
        self.credit = np.where(couplings, np.maximum(-penalty, factor * self.credit), self.credit)
        self.spread = np.where(couplings, 1, self.spread)

    def holds_back(self, lps: PeriodLPs, price: Floats) -> Flags:
        """Where this price has reached a charge or a credit that could go further."""
        allocations = lps.allocations
        is_at_charge = (price >= AT_LIMIT * self.charge) & (self.charge < allocations.penalty)
        is_at_credit = (price <= AT_LIMIT * self.credit) & (self.credit > -allocations.penalty)
        return is_at_charge | (allocations.is_equality & is_at_credit)
