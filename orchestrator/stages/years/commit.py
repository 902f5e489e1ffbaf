"""Plans for single years: relax-and-fix, then fix-and-optimise, a day at a time and with all capacity open."""

from collections.abc import Iterator

import numpy as np

from modelgen.linear.sparse import Patch, Slots
from modelgen.problems.years import Year
from orchestrator.solvers.interface import Counted, Options, Records, Solve
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.years.search import Fleets, YearModels, YearPlan, YearSearch, plan_of

_NODES = 300
_MOST_SWEEPS = 3
#: Several days may gain from more storage where none gains enough alone. So some tries start from the best plan, and
#: have so much more capacity for one sweep. The others start afresh, from another day.
_PUSHES = (None, 0.1, None, 0.25, None, 0.05)


class _Try(Saved):
    number: int  # of the year
    fleets: Fleets
    days: list[int]  # in the order of a sweep
    plan: YearPlan | None = None  # the latest; until the end of a first sweep, later days have fractions of units
    is_fresh: bool = True
    held: np.ndarray = np.zeros(0)  # capacities, in the first sweep
    turns: int = 0
    idle: int = 0

    @property
    def is_over(self) -> bool:
        return (self.idle >= len(self.days) - 1 and self.turns > 0) or self.turns >= _MOST_SWEEPS * len(self.days)


class _Committing(Saved):
    search: YearSearch
    tries: list[_Try] = []


@stage("commit years")
def commit_years(models: YearModels, start: YearSearch, tolerance: float) -> YearSearch:
    """One try in each year, among the fleets that have the least bound."""
    study, state = models.study, models.checkpoints.resume(_Committing(search=start))
    search, gap = state.search, models.allowance(tolerance)
    state.tries = state.tries or list(_tries(models, search, gap))
    while tries := [each for each in state.tries if not each.is_over]:
        solves = (_solve(study.solver, models.each[each.number], each, gap) for each in tries)
        for each, milp in zip(
            tries, study.solver.solve(study.batch("improve"), Counted(solves, len(tries))), strict=True
        ):
            before, each.turns = each.plan, each.turns + 1
            if milp.objective is None:
                each.turns = _MOST_SWEEPS * len(each.days)
                continue
            each.plan = plan_of(models.each[each.number], milp)
            is_settling = each.turns <= len(each.days) and (each.is_fresh or len(each.held) > 0)
            gained = np.inf if is_settling or before is None else before.value - each.plan.value
            each.idle = each.idle + 1 if gained < gap / len(each.days) else 0
            if each.turns >= len(each.days) or not each.is_fresh:
                _keep(search, each.number, each.plan)
        study.record("improve")
        if not study.deadline.allows("commit"):
            break
        models.checkpoints.save(state)
    return search


def _tries(models: YearModels, search: YearSearch, gap: float) -> Iterator[_Try]:
    for number, (year, k) in enumerate(zip(models.each, search.cheapest, strict=True)):
        fleets = search.fleets[number][k]
        best, days = search.best_plan(number, fleets), search.ranking[number].days if search.ranking else year.days
        if not days or fleets.tries >= len(_PUSHES) or (best is not None and best.value - fleets.bound <= gap):
            continue
        new = _Try(number=number, fleets=fleets, days=np.roll(days, -(fleets.tries // 2)).tolist())
        if best is not None and (push := _PUSHES[fleets.tries]):
            new.plan, new.is_fresh = best, False
            new.held = (1 + push) * models.study.solver.solution(best.solve).values()[year.capacities]
        fleets.tries += 1
        yield new


def _keep(search: YearSearch, number: int, plan: YearPlan) -> None:
    """The best of each fleet."""
    like = [each for each in search.plans[number] if np.array_equal(each.units, plan.units)]
    if all(plan.value < each.value for each in like):
        kept = [
            each for each in search.plans[number] if each.solve in search.delivered or all(each is not o for o in like)
        ]
        search.plans[number] = [*kept, plan]


def _solve(records: Records, year: Year, this: _Try, gap: float) -> Solve:
    """One day's commitments are whole and free. Those of the others are held, once they have had their turn."""
    model, (sweep, place) = year.sparse, divmod(this.turns, len(this.days))
    day, is_first_sweep = this.days[place], sweep == 0
    name, slots = f"day-{day + 1}-{year.name}", np.concatenate([year.units, year.capacities, year.is_on])
    records.add_model(name, year.whole_on([day]), Slots(bounds=slots))

    lower, upper, start = model.lower.copy(), model.upper.copy(), None
    lower[year.units], upper[year.units] = this.fleets.fewest, this.fleets.most
    if this.plan is not None:
        x = records.solution(this.plan.solve).values()
        is_relaxed = this.is_fresh and is_first_sweep
        held = year.is_on[np.isin(year.day_of, this.days[:place]) if is_relaxed else year.day_of != day]
        lower[held] = upper[held] = np.rint(x[held])
        start = None if is_relaxed else np.where(model.is_integer, np.rint(x), x)
    if is_first_sweep and len(this.held):
        lower[year.capacities] = np.clip(this.held, lower[year.capacities], upper[year.capacities])
    options = Options(relative_gap=0, absolute_gap=gap / len(this.days), node_limit=_NODES, effort="bound")
    return Solve(year.name, name, Patch(lower=lower[slots], upper=upper[slots]), options, start, may_be_infeasible=True)
