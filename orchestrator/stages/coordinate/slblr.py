"""Surrogate level-based Lagrangian relaxation: Algorithm 1 of Anderson, Bragin and Yu.

The Lagrangian is the cost, less `price * R`, plus `penalty * |R|`, where R is the residual of the zonal balance. Every
subproblem has multipliers and a level of its own, and all take an iteration side by side.
"""

import numpy as np

from modelgen.problems.group import split_into_groups
from orchestrator.solvers.interface import Records
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.coordinate.dive import Dive
from orchestrator.stages.coordinate.groups import Answer, solve_group
from orchestrator.stages.coordinate.state import MOVE_LIMIT_MW, Coordination, Iterate, Pace
from orchestrator.stages.scope import Scope

_SMALL_RESIDUAL = 1e-4  # of the mean zonal load


@stage("coordinate")
def coordinate(scope: Scope, start: Coordination, gap_fraction: float) -> Coordination:
    """The MILPs of one sweep over the groups may together be off by `gap_fraction` of the cost."""
    study, state = scope.study, scope.checkpoints.resume(start)
    groups = split_into_groups(scope.fleet, study.options.commit.groups, [study.settings.seed, state.grouping])
    threshold_mw = _SMALL_RESIDUAL * study.case.load.to_numpy().mean()
    dive = Dive(scope, state, gap_fraction) if study.options.commit.iteration == "dive" else None
    while not study.is_out_of_iterations and (dive or study.deadline.allows("commit")):
        # Select a group of units, and minimise the Lagrangian over it with the other groups fixed.
        chosen = state.turns % len(groups)
        for iterate, answer in dive.iterate() if dive else solve_group(scope, state, groups, chosen, gap_fraction):
            if answer.meets_surrogate_optimality:
                _update_multipliers(study.solver, iterate, answer, state.pace, gamma=1 / len(groups))
            iterate.penalty *= state.pace.growth
            iterate.move_limit_mw = max(MOVE_LIMIT_MW, iterate.move_limit_mw / state.pace.growth**0.5)

        state.turns += 1
        residual_mw = _record_iteration(scope, state)
        sweeps, rest = divmod(state.turns, len(groups))
        if dive.is_over if dive else rest == 0 and (residual_mw <= threshold_mw or sweeps >= state.pace.most_sweeps):
            break
        scope.checkpoints.save(state)
    return state


def _update_multipliers(records: Records, iterate: Iterate, answer: Answer, pace: Pace, gamma: float) -> None:
    """Take the new point, step along its residual towards the level, and lower the level if the steps were too long."""
    iterate.x, iterate.surrogate, balance = answer.point(records, iterate.x), answer.surrogate, answer.question.balance
    residual_mw, weights = balance.residual_mw(iterate.x.read(records)), balance.weights
    largest_move = pace.largest_move * iterate.penalty
    step = iterate.level.step(-iterate.price, residual_mw, weights, iterate.surrogate, gamma, largest_move)
    iterate.price = balance.within_range(iterate.price - step)
    iterate.residual_mw = float(np.sqrt(np.mean(residual_mw**2)))


def _record_iteration(scope: Scope, state: Coordination) -> float:
    """Returns the residual's root mean square."""
    residual_mw = float(np.sqrt(np.mean([iterate.residual_mw**2 for iterate in state.iterates])))
    held_cost = scope.held_cost(state.plan)
    surrogate = held_cost + sum(iterate.weight * iterate.surrogate for iterate in state.iterates)
    level = held_cost + sum(iterate.weight * iterate.level.value for iterate in state.iterates)
    scope.study.standing.iterations += 1
    scope.study.record("coordinate", surrogate, level, residual_mw)
    return residual_mw
