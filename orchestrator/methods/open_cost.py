"""Where the gap between the best plan and the bound lies."""

from dataclasses import dataclass

from orchestrator.methods.commitment import Committed
from orchestrator.stages.study import Study


@dataclass(frozen=True)
class OpenCost:
    """Present values, which add up to the gap. Any but the first can be negative."""

    bound: float  # how far it lies below the relaxation's best plan
    commitments: float  # what whole units add to the periods' LPs
    investments: float  # the rest: a fleet that is not the relaxation's best, and targets that were dear to meet

    @property
    def total(self) -> float:
        return self.bound + self.commitments + self.investments


def open_cost_after(study: Study, last: Committed) -> OpenCost:
    relaxed = max(last.relaxation.point.cost, study.lower_bound)
    commitments = last.coordination.above_relaxation
    if commitments is None:  # a cold start has no LPs to compare with
        commitments = study.best_cost - relaxed
    return OpenCost(relaxed - study.lower_bound, commitments, study.best_cost - relaxed - commitments)
