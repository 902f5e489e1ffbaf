"""An iteration of SLBLR goes on record, for `decarb trace`."""

from statistics import mode

import numpy as np

from orchestrator.run.standing import Iteration
from orchestrator.rundir.multipliers import multipliers_path, write_multipliers
from orchestrator.stages.coordinate.level import Move
from orchestrator.stages.coordinate.state import Coordination, Iterate
from orchestrator.stages.scope import Scope


def record_iteration(
    scope: Scope, state: Coordination, before: list[Iterate], group: int | None, solved: int, moves: list[Move]
) -> float:
    """Returns the residual's root mean square. Of many subproblems, the record has the most common reason."""
    study, iterates, usd = scope.study, state.iterates, scope.study.money_unit_usd
    iteration = Iteration(
        group=group,
        subproblems=solved,
        points_kept=len(moves),
        step_size=usd * max((move.size for move in moves), default=0),
        largest_step_usd_per_mwh=usd * max((abs(move.change).max() for move in moves), default=0),
        step_set_by=mode([move.set_by for move in moves if move.set_by] or [""]),
        level_change=mode([each.level.change for each in iterates if each.level.change] or [""]),
        penalty_usd_per_mwh=usd * np.mean([each.penalty for each in before]),
    )
    for each in iterates:
        each.level.change = ""
    price, residual_mw = np.concatenate([each.price for each in before]), np.hstack([x.residual_mw for x in iterates])
    study.standing.iterations += 1
    path = multipliers_path(study.run.path, study.standing.iterations)
    write_multipliers(path, scope.aggregated.periods, usd * price, residual_mw)

    held_cost, root_mean_square = scope.held_cost(state.plan), float(np.sqrt(np.mean(residual_mw**2)))
    surrogate = held_cost + sum(each.weight * each.surrogate for each in iterates)
    level = held_cost + sum(each.weight * each.level.value for each in iterates)
    study.record("coordinate", surrogate, level, root_mean_square, iteration)
    return root_mean_square
