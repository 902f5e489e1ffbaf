"""One plan from the plans of single years."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse import eye_array, vstack

from modelgen.linear.sparse import Flags, Floats
from modelgen.problems.choice import YearOptions
from modelgen.problems.problem import Part
from modelgen.reductions.aggregation import name_units
from modelgen.reductions.disaggregation import disaggregate
from modelgen.reductions.roster import in_service
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.point import Schedules
from orchestrator.stages.years.search import YearModels, YearPlan, YearSearch

_MOST_PLANS = 40  # of a year


class Assembled(Saved):
    search: YearSearch
    schedules: Schedules | None = None  # unless they promise no gain


@stage("assemble")
def assemble(models: YearModels, search: YearSearch) -> Assembled:
    """The cheapest investments that give each year at least the capacity that one of its plans uses."""
    study, planning = models.study, models.years.problem.planning
    plans = [sorted(each, key=lambda plan: plan.value)[:_MOST_PLANS] for each in search.plans]
    if not all(plans):
        return Assembled(search=search)
    options = [_options(models, number, each) for number, each in enumerate(plans)]
    solution, taken = models.choose(f"{study.batch('unfold')}-years", options, np.zeros(len(search.prices)))
    if solution.objective is None or solution.objective >= search.estimate - models.allowance(study.target_gap) / 20:
        return Assembled(search=search)

    x, chosen = (
        planning.in_whole_units(solution.values()[: len(search.prices)]),
        [p[k] for p, k in zip(plans, taken, strict=True)],
    )
    units, is_on = name_units(study.case, planning.capacity(x)), []
    for number, plan in enumerate(chosen):
        class_of = in_service(units, models.years.fleet, models.years.calendar[number])
        for part, by_class in zip(models.each[number].parts, _schedules(models, number, plan), strict=True):
            is_on.append(np.zeros((len(class_of), part.model.builder.period.hours), bool))
            is_on[-1][models.years.fleet.classes["must_run"][class_of].to_numpy(bool)] = True
            for name, running in by_class.items():
                is_on[-1][np.flatnonzero(class_of.to_numpy() == name)[: len(running)]] = running
    study.record("unfold")
    schedules = Schedules(planning=x, is_on=is_on, at_boundaries_mw=[], last_hydro_mw={})
    return Assembled(search=search.model_copy(update={"estimate": solution.objective}), schedules=schedules)


def _options(models: YearModels, number: int, plans: list[YearPlan]) -> YearOptions:
    year, calendar_year, classes = models.each[number], models.years.calendar[number], models.years.fleet.classes.index
    cost, least = [], []
    for plan in plans:
        x, periods = models.study.solver.solution(plan.solve).values(), list(_schedules(models, number, plan))
        cost.append(plan.value - models.prices[year.linked] @ x[: len(year.linked)])
        running = [max(len(by_class.get(name, ())) for by_class in periods) for name in classes]
        least.append(np.append(running, np.floor(x[year.capacities] * 1e6) / 1e6))
    described = year.sparse.columns.describe(year.capacities)
    capacities = eye_array(len(models.prices), format="csr")[year.linked[year.capacities]]
    return YearOptions(
        calendar_year,
        (*classes, *(described["family"] + " of " + described["item"])),
        vstack([models.years.units_per_mw(calendar_year), capacities], "csr"),
        np.array(cost),
        np.array(least),
    )


def _schedules(models: YearModels, number: int, plan: YearPlan) -> Iterator[dict[str, Flags]]:
    """By period and class: those of the units that run at all."""
    x, in_year = (
        models.study.solver.solution(plan.solve).values(),
        pd.Series(plan.units, models.years.fleet.classes.index),
    )
    for part in models.each[number].parts:
        yield {name: is_on[is_on.any(axis=1)] for name, is_on in _by_class(part, x, in_year)}


def _by_class(part: Part, x: Floats, units: pd.Series) -> Iterator[tuple[str, Flags]]:
    rows = part.model.commitment.units
    counts = np.rint(part.model.commitment.is_on.value(x[part.columns])).astype(int)
    if "of_class" in rows:
        yield from ((name, counts[(rows["of_class"] == name).to_numpy()] > 0) for name in rows["of_class"].unique())
    else:
        for unit, count in zip(rows.itertuples(), counts, strict=True):
            yield unit.Index, disaggregate(count, int(units[unit.Index]), unit.min_up_h, unit.min_down_h)
