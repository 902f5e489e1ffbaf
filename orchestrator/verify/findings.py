"""The verifier's tolerances, and its record of what a plan breaks."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

TOLERANCE_MW = 1e-3  # on any row, in its own unit: MW, MWh or t. A year's total has it once for each period of the year
TOLERANCE_RELATIVE = 1e-7  # added for sums over a period, a year or the fleet, as a share of the sum
TOLERANCE_STATUS = 1e-6  # the distance of is_on from 0 or 1

KEPT_PER_FAMILY = 20


@dataclass(frozen=True)
class Violation:
    """A broken row. `amount` is the miss in the row's own unit, or 0 for a fault in the plan's structure."""

    family: str
    item: str
    year: int | None = None
    period: str | None = None
    hour: int | None = None
    amount: float = 0.0

    def __str__(self) -> str:
        place = {"year": self.year, "period": self.period, "hour": self.hour}
        where = [self.item, *(f"{name} {value}" for name, value in place.items() if value is not None)]
        return f"{self.family}: {', '.join(where)}" + (f": off by {self.amount:.6g}" if self.amount else "")


@dataclass
class Findings:
    """Counts every violation, and keeps the first few of each family."""

    violations: list[Violation] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)

    def add(self, violation: Violation) -> None:
        self.counts[violation.family] += 1
        if self.counts[violation.family] <= KEPT_PER_FAMILY:
            self.violations.append(violation)

    def include(self, other: "Findings") -> None:
        kept = Counter(violation.family for violation in other.violations)
        for violation in other.violations:
            self.add(violation)
        self.counts.update(other.counts - kept)

    def require(
        self,
        family: str,
        items: pd.Index,
        excess: np.ndarray,
        year: int | None,
        period: str | None = None,
        tolerance: float | np.ndarray = TOLERANCE_MW,
        step_h: int = 1,
    ) -> None:
        """Requires `excess <= 0`. It has a row for each item and, if it has two dimensions, a column for each hour.

        A column may stand for a block of `step_h` hours, which is then named by its first.
        """
        holds = excess <= tolerance  # false for NaN, so that a row that cannot be evaluated never passes
        if holds.all():
            return
        broken = np.argwhere(~holds)
        room = max(0, KEPT_PER_FAMILY - self.counts[family])
        self.counts[family] += len(broken)
        for place in broken[:room]:
            hour = int(place[1]) * step_h + 1 if excess.ndim == 2 else None
            self.violations.append(Violation(family, str(items[place[0]]), year, period, hour, float(excess[*place])))


def sum_tolerance(size: np.ndarray, repeats: float | np.ndarray = 1) -> np.ndarray:
    """The tolerance of a sum of about `size`, in which an hour's error counts `repeats` times."""
    return TOLERANCE_MW * repeats + TOLERANCE_RELATIVE * np.abs(size)
