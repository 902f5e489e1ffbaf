"""Surrogate level-based Lagrangian relaxation: Algorithm 1 of Anderson, Bragin and Yu.

The Lagrangian is the cost, less `price * R`, plus `penalty * |R|`, where R is the residual of the zonal balance. Every
subproblem has multipliers and a level of its own, and all take an iteration side by side.
"""

from collections.abc import Callable

from modelgen.problems.group import split_into_groups
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.coordinate.dive import Dive
from orchestrator.stages.coordinate.groups import Answer, solve_group
from orchestrator.stages.coordinate.level import Move, StepRule
from orchestrator.stages.coordinate.record import record_iteration
from orchestrator.stages.coordinate.state import MOVE_LIMIT_MW, Coordination, Iterate, Pace
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study
from orchestrator.system.errors import OutOfIterations

_SMALL_RESIDUAL = 1e-4  # of the mean zonal load


@stage("coordinate")
def coordinate(
    scope: Scope, start: Coordination, gap_fraction: float, at_limit: Callable[[Coordination], object]
) -> Coordination:
    """The MILPs of one sweep over the groups may together be off by `gap_fraction` of the cost.

    At the limit on iterations, `at_limit` makes a plan from a copy. A resumed run goes on as if it had not stopped.
    """
    study, state, given = scope.study, scope.checkpoints.resume(start), scope.study.settings.slblr
    groups = split_into_groups(scope.fleet, study.options.commit.groups, [study.settings.seed, state.grouping])
    threshold_mw = given.residual_mw or _SMALL_RESIDUAL * study.case.load.to_numpy().mean()
    most_iterations = given.iterations_before_recovery or state.pace.most_sweeps * len(groups)
    growth = given.penalty_growth or state.pace.growth
    dive = Dive(scope, state, gap_fraction) if study.options.commit.iteration == "dive" else None
    while dive or study.deadline.allows("commit"):
        if study.is_out_of_iterations:
            at_limit(state.model_copy(deep=True))
            raise OutOfIterations(f"the limit of {study.settings.max_iterations} iterations is reached")

        # Select a group of units, and minimise the Lagrangian over it with the other groups fixed.
        chosen, before, moves = state.turns % len(groups), [each.model_copy() for each in state.iterates], []
        answers = dive.iterate() if dive else solve_group(scope, state, groups, chosen, gap_fraction)
        for iterate, answer in answers:
            if answer.meets_surrogate_optimality:
                moves.append(_update_multipliers(study, iterate, answer, state.pace, len(groups)))
            iterate.penalty *= growth
            iterate.move_limit_mw = max(given.move_limit_mw or MOVE_LIMIT_MW, iterate.move_limit_mw / growth**0.5)

        state.turns += 1
        residual_mw = record_iteration(scope, state, before, None if dive else chosen + 1, len(answers), moves)
        is_in_balance = state.turns % len(groups) == 0 and residual_mw <= threshold_mw
        if dive.is_over if dive else is_in_balance or state.turns >= most_iterations:
            break
        scope.checkpoints.save(state)
    return state


def _update_multipliers(study: Study, iterate: Iterate, answer: Answer, pace: Pace, groups: int) -> Move:
    """Take the new point, step along its residual towards the level, and lower the level if the steps were too long."""
    given, balance = study.settings.slblr, answer.question.balance
    iterate.x, iterate.surrogate = answer.point(study.solver, iterate.x), answer.surrogate
    iterate.residual_mw = balance.residual_mw(iterate.x.read(study.solver))
    rule = StepRule(given.zeta, given.gamma or 1 / groups, given.rho, pace.largest_move * iterate.penalty)
    move = iterate.level.step(iterate.residual_mw, balance.weights, iterate.surrogate, rule)
    iterate.price = balance.within_range(iterate.price - move.change)
    return move
