"""SLBLR's first sweep from the relaxation, period by period: a dive from its fractional counts.

An iteration's group is the fractional counts that are nearest to the next whole number. They are rounded up for good,
and an LP minimises the Lagrangian over all else. A careful dive first takes iterations that try both ways.
"""

from functools import partial

import numpy as np

from modelgen.linear.sparse import Floats
from modelgen.problems.rounding import rounded_up
from orchestrator.solvers.interface import Counted, Solution, Solve
from orchestrator.stages.coordinate.both_ways import round_both_ways
from orchestrator.stages.coordinate.dive_model import DiveModel, stored
from orchestrator.stages.coordinate.groups import Answer, Question
from orchestrator.stages.coordinate.state import Coordination, Iterate, Rounding
from orchestrator.stages.point import Incumbent, Values, objective_of
from orchestrator.stages.scope import Scope

_NOISE = 1e-6
_LEAST_GROUP = 0.25  # of the counts that were fractional at first, so that the last few take no iteration each
_BOTH_WAYS = 16  # iterations of a careful dive


class Dive:
    def __init__(self, scope: Scope, state: Coordination, gap_fraction: float) -> None:
        self._scope, self._state, self._allowance = scope, state, state.allowance(gap_fraction)
        task = partial(stored, scope.under_plan(scope.aggregated, state.plan), state.grouping)
        self._diving = list(
            zip(scope.study.solver.each(task, [*enumerate(state.iterates)]), state.iterates, strict=True)
        )
        for model, iterate in self._diving:
            least, most = rounded_up(model.least).astype(np.int32), model.most.astype(np.int32)
            iterate.rounding = iterate.rounding or Rounding(may_run=model.may_run, least=least, most=most)

    @property
    def is_over(self) -> bool:
        return not self._unfinished()

    def iterate(self) -> list[tuple[Iterate, Answer]]:
        study, unfinished = self._scope.study, self._unfinished()
        batch, has_lps = study.batch("coordinate"), all(iterate.basis for _, iterate in unfinished)
        is_careful = self._state.is_careful and self._state.turns < _BOTH_WAYS and study.deadline.allows("commit")
        lps: list[Solution | None]
        if not has_lps:
            lps = [*self._first_lps(batch, unfinished)]
        elif is_careful:
            lps = round_both_ways(study.solver, batch, unfinished)
        else:
            solves = Counted((self._rounded_up(*each) for each in unfinished), len(unfinished))
            lps = [*study.solver.solve(batch, solves)]
        answers = []
        for (model, iterate), lp in zip(unfinished, lps, strict=True):
            rounding = iterate.rounding
            assert rounding
            if lp and lp.objective is None:
                is_raised = rounding.least > iterate.x.read(study.solver)[model.counts] + _NOISE
                iterate.rounding = model.uncapped(rounding, is_raised)
            elif lp:
                x, iterate.basis = lp.values(), lp.id
                is_whole = not _short_of_whole(x[model.counts]).any()
                is_enforced = rounding.enforces_balance or is_careful or not has_lps
                rounding.is_over = is_whole and (is_enforced or not model.balance.residual_mw(x).any())
                rounding.enforces_balance |= is_whole
                if rounding.is_over:
                    iterate.keep_if_better(Incumbent(x=Values(solve=lp.id), value=objective_of(lp)))
                answers.append((iterate, Answer(Question(model.balance), lp)))
        return answers

    def _unfinished(self) -> list[tuple[DiveModel, Iterate]]:
        return [(model, each) for model, each in self._diving if each.rounding and not each.rounding.is_over]

    def _first_lps(self, batch: str, diving: list[tuple[DiveModel, Iterate]]) -> list[Solution]:
        """Where the relaxation ran on averages, the units have had no LP yet."""
        solves = (model.solve(iterate, iterate.rounding) for model, iterate in diving if iterate.rounding)
        lps = self._scope.study.solver.solve(batch, Counted(solves, len(diving)))
        for (model, iterate), lp in zip(diving, lps, strict=True):
            iterate.relaxed_value = objective_of(lp)
            iterate.price = lp.duals()[model.balance.rows] / model.balance.weights
        return lps

    def _rounded_up(self, model: DiveModel, iterate: Iterate) -> Solve:
        rounding, counts = iterate.rounding, iterate.x.read(self._scope.study.solver)[model.counts]
        assert rounding and iterate.relaxed_value is not None
        short = _short_of_whole(counts)
        nearest = np.sort(short[short > 0])
        rounding.fractional = rounding.fractional or len(nearest)
        if len(nearest):
            size = max(len(nearest) / self._scope.study.options.commit.groups, _LEAST_GROUP * rounding.fractional)
            # Where units are small against the system, what rounding has cost so far shows that care gains nothing.
            rise = (iterate.surrogate - iterate.relaxed_value) * iterate.weight
            if rounding.units_added and rise * (1 + nearest.sum() / rounding.units_added) < self._allowance:
                size = len(nearest)
            group = (short > 0) & (short <= nearest[min(len(nearest), int(np.ceil(size))) - 1] + _NOISE)
            is_late = self._scope.study.deadline.is_pressed and self._state.turns >= 2
            if len(nearest) <= _LEAST_GROUP * rounding.fractional or is_late:
                # The last group holds the whole counts too, or the LP would make up for it with new fractions of those.
                group[:], rounding.enforces_balance = True, True
            rounding.least[group] = rounded_up(counts[group])
            rounding.units_added += float(short[group].sum())
        return model.solve(iterate, rounding, np.inf if rounding.enforces_balance else iterate.penalty)


def _short_of_whole(counts: Floats) -> Floats:
    short = rounded_up(counts) - counts
    return np.where(short > _NOISE, short, 0)
