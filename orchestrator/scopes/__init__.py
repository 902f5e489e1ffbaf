"""The kinds of scope, and the choice among them."""

from dataclasses import replace

from modelgen.problems.resolution import Resolution
from modelgen.problems.size import model_size
from modelgen.reductions.aggregation import aggregate
from modelgen.reductions.tranches import aggregate_tranches
from orchestrator.scopes.horizon import HorizonScope
from orchestrator.scopes.period import PeriodScope
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study

#: Up to about this many columns, one model for the whole horizon is quicker than one for each period.
_HORIZON_COLUMNS = 6_000
#: Past so many distinct units, a period's LP is too slow to solve round after round, and averages stand in for them.
_MANY_CLASSES, _AVERAGES = 100, 40


def is_over_the_horizon(study: Study) -> bool:
    if study.settings.scope == "auto":
        return model_size(study.case).aggregated_columns <= _HORIZON_COLUMNS
    return study.settings.scope == "horizon"


def scope_of_units(study: Study) -> Scope:
    """For whole units, at the resolution to try first."""
    fleet = aggregate(study.case)
    if is_over_the_horizon(study):
        return HorizonScope(study, fleet)
    classes = len(fleet.classes)
    averages = study.settings.averages or (_AVERAGES if classes > _MANY_CLASSES else classes)
    aggregates_tranches = not aggregate_tranches(study.case, study.run.held).is_unique
    return PeriodScope(study, fleet, Resolution(aggregates_tranches, averages if averages < classes else None))


def scope_by_period(study: Study, resolution: Resolution) -> PeriodScope:
    return PeriodScope(study, aggregate(study.case), resolution)


def scope_of_clusters(study: Study) -> Scope:
    """For the linear method, whose plan is the relaxation's own point, and so needs the finest resolution."""
    has_start_limits = study.case.settings.rules.linear_start_limits
    fleet = replace(aggregate(study.case, merge=False), has_start_limits=has_start_limits, has_reserve_cuts=False)
    return HorizonScope(study, fleet) if is_over_the_horizon(study) else PeriodScope(study, fleet, Resolution())
