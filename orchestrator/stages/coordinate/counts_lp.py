"""A subproblem's LP with limits on its counts. From the last basis it is far quicker than a MILP's first LP."""

from modelgen.linear.sparse import Floats, Patch, Slots, relaxed
from modelgen.problems.problem import Subproblem
from orchestrator.solvers.interface import Records, Solve
from orchestrator.stages.coordinate.balance import Balance


def counts_lp(
    records: Records,
    subproblem: Subproblem,
    lower: Floats,
    upper: Floats,
    basis: str,
    slack_costs: Floats | None = None,
) -> Solve:
    """The limits are on the integer columns. Without `slack_costs`, the balance is enforced."""
    model, name, slacks = subproblem.sparse, f"counts-{subproblem.name}", Balance(subproblem).slacks
    records.add_model(name, relaxed(model), Slots(cost=slacks, bounds=model.integers))
    patch = Patch(model.cost[slacks] if slack_costs is None else slack_costs, lower, upper)
    return Solve(subproblem.name, name, patch, basis_from=basis or None, may_be_infeasible=slack_costs is not None)
