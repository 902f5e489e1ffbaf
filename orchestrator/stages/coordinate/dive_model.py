"""A period's LP for a dive. It states each class only around the hours in which it runs."""

from dataclasses import dataclass

import numpy as np

from modelgen.linear.sparse import Flags, Floats, Indices, Patch, Slots, relaxed
from modelgen.problems.problem import Subproblems
from modelgen.problems.running import running, with_room_to_start, without_idle
from orchestrator.solvers.interface import Records, Solve
from orchestrator.stages.coordinate.balance import Balance
from orchestrator.stages.coordinate.state import Iterate, Rounding


@dataclass(frozen=True)
class DiveModel:
    name: str
    period: str
    may_run: Flags  # classes x hours
    counts: Indices  # the columns of those hours
    least: Floats  # of each count: a unit that must run may have that as a bound
    most: Floats
    size_mw: Floats  # by class, as is the next
    min_up_h: Indices
    balance: Balance

    def by_class(self, values: Floats) -> Floats:
        """classes x hours, from a value for each count."""
        spread = np.zeros(self.may_run.shape)
        spread[self.may_run] = values
        return spread

    def solve(self, iterate: Iterate, rounding: Rounding, penalty: float = np.inf) -> Solve:
        slack_costs = self.balance.slack_costs(iterate.price, penalty)
        patch = Patch(slack_costs, rounding.least.astype(float), rounding.most.astype(float))
        is_capped = bool((rounding.most < self.most).any())  # a cap can break a minimum time
        return Solve(self.period, self.name, patch, basis_from=iterate.basis or None, may_be_infeasible=is_capped)

    def uncapped(self, rounding: Rounding, is_raised: Flags) -> Rounding:
        """Without the caps that stand in the way of these counts: those of their classes, or else all."""
        row = np.nonzero(self.may_run)[0]
        is_lifted = np.isin(row, row[is_raised]) & (rounding.most < self.most)
        most = np.where(is_lifted | ~is_lifted.any(), self.most, rounding.most)
        return rounding.model_copy(update={"most": most.astype(np.int32)})


def stored(subproblems: Subproblems, grouping: int, records: Records, numbered: tuple[int, Iterate]) -> DiveModel:
    subproblem, iterate = subproblems(numbered[0]), numbered[1]
    model, units, balance = subproblem.sparse, subproblem.parts[0].model.commitment.units, Balance(subproblem)
    if iterate.rounding:
        may_run = iterate.rounding.may_run
    else:
        may_run = with_room_to_start(subproblem, running(subproblem, iterate.x.read(records)))
        may_run[units["must_run"].to_numpy(bool)] = True
    kept, name = without_idle(subproblem, may_run), f"dive{grouping}-{subproblem.name}"
    counts = model.columns.of("is_on")[may_run.ravel()]
    records.add_model(name, relaxed(model), Slots(cost=balance.slacks, bounds=counts), kept)
    size_mw, min_up_h = units["unit_size_mw"].to_numpy(float), units["min_up_h"].to_numpy(int)
    return DiveModel(
        name, subproblem.name, may_run, counts, model.lower[counts], model.upper[counts], size_mw, min_up_h, balance
    )
