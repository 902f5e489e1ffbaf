"""A step of a dive that tries stretches of fractional counts rounded down and rounded up, and keeps the cheaper way.

This is strong branching, on many stretches at once. They lie apart, and an LP's reduced costs tell what each has cost.
"""

from dataclasses import dataclass, field

import numpy as np

from modelgen.linear.sparse import Flags, Floats
from modelgen.problems.stretches import Stretch, nearly_whole, separate_stretches
from orchestrator.solvers.interface import Counted, Solution, Solver
from orchestrator.stages.coordinate.dive_model import DiveModel
from orchestrator.stages.coordinate.state import Iterate, Rounding


@dataclass
class _Choice:
    """One period's stretches, and the roundings of them that have been tried."""

    model: DiveModel
    iterate: Iterate
    before: Rounding
    counts: Floats  # classes x hours
    stretches: list[Stretch]
    tried: list[tuple[Rounding, Solution]] = field(default_factory=list)

    def rounding(self, is_up: Flags) -> Rounding:
        least, most = self.model.by_class(self.before.least), self.model.by_class(self.before.most)
        least = np.where(nearly_whole(self.counts), np.ceil(self.counts), least)
        for each, goes_up in zip(self.stretches, is_up, strict=True):
            if goes_up:
                least[each.row, each.first_hours] = np.ceil(self.counts[each.row, each.first_hours])
            else:
                most[each.row, each.hours] = np.floor(self.counts[each.row, each.hours])
        limits = {name: each[self.model.may_run].astype(np.int32) for name, each in (("least", least), ("most", most))}
        return self.before.model_copy(update=limits)

    def costs(self, lp: Solution) -> Floats:
        """For each stretch: its counts' change at their reduced costs, which is the most that it has added."""
        if lp.objective is None:
            return np.full(len(self.stretches), np.inf)
        change = self.model.by_class(lp.values()[self.model.counts]) - self.counts
        cost = self.model.by_class(lp.reduced_costs()) * change
        return np.array([cost[each.row, each.hours].sum() for each in self.stretches])


def round_both_ways(solver: Solver, batch: str, diving: list[tuple[DiveModel, Iterate]]) -> list[Solution | None]:
    """Sets each period's rounding, and gives its LP. That is None where earlier caps had to be lifted."""
    choices = []
    for model, iterate in diving:
        counts = model.by_class(iterate.x.read(solver)[model.counts])
        stretches = separate_stretches(counts, model.size_mw, model.min_up_h)
        assert iterate.rounding
        choices.append(_Choice(model, iterate, iterate.rounding, counts, stretches))

    def try_out(name: str, asked: list[tuple[_Choice, Flags]]) -> None:
        roundings = [(choice, choice.rounding(is_up)) for choice, is_up in asked]
        solves = (choice.model.solve(choice.iterate, rounding) for choice, rounding in roundings)
        for (choice, rounding), lp in zip(roundings, solver.solve(name, Counted(solves, len(asked))), strict=True):
            choice.tried.append((rounding, lp))

    try_out(batch, [(each, np.ones(len(each.stretches), bool)) for each in choices])
    two_way = [each for each in choices if each.stretches and each.tried[0][1].objective is not None]
    try_out(f"{batch}-down", [(each, np.zeros(len(each.stretches), bool)) for each in two_way])
    cheaper = [(each, np.less_equal(*(each.costs(lp) for _, lp in each.tried))) for each in two_way]
    try_out(f"{batch}-mixed", [(each, is_up) for each, is_up in cheaper if is_up.any() and not is_up.all()])
    return [_take_cheapest(each) for each in choices]


def _take_cheapest(choice: _Choice) -> Solution | None:
    """Rounding down may leave the load short, so it is no way out where earlier caps forbid rounding up."""
    up, its_lp = choice.tried[0]
    if its_lp.objective is None:
        choice.iterate.rounding = choice.model.uncapped(choice.before, up.least > choice.before.least)
        return None
    _, cheapest = min((lp.objective, k) for k, (_, lp) in enumerate(choice.tried) if lp.objective is not None)
    choice.iterate.rounding, lp = choice.tried[cheapest]
    return lp
