"""Passes by years, in which whole commitments revise the investments and raise the bound."""

from functools import cached_property, partial

from modelgen.operations.commitment import commit_classes, commit_units
from modelgen.problems.horizon import HorizonProblem
from modelgen.problems.size import model_size
from modelgen.problems.years import Years
from modelgen.reductions.aggregation import aggregate
from orchestrator.methods.commitment import Committed
from orchestrator.methods.passes import Pass
from orchestrator.scopes.horizon import HorizonScope
from orchestrator.stages.deliver import deliver_dispatch
from orchestrator.stages.recover.dispatch import dispatch_horizon
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study, is_solved
from orchestrator.stages.years.assemble import assemble
from orchestrator.stages.years.branch import branch
from orchestrator.stages.years.commit import commit_years
from orchestrator.stages.years.search import YearModels, YearSearch, year_prices

#: In aggregated columns. A solver gets far in a year up to the first size, and takes minutes for a root beyond the second.
_QUICK_YEAR, _LARGEST_YEAR, _LARGEST_HORIZON = 10_000, 30_000, 200_000
_FEW_BINARIES = 300  # in a year: single units then take no longer than their counts, and lose nothing in disaggregation
_SHARE_OF_GAP = 0.25  # for the MILPs of the bound, and again for those of the plan


class ByYears:
    def __init__(self, study: Study) -> None:
        self._study, self._scope = study, HorizonScope(study, aggregate(study.case))
        size, years = model_size(study.case), len(study.case.years)
        self._fits = size.aggregated_columns <= min(_LARGEST_YEAR * years, _LARGEST_HORIZON)
        self.is_quick = size.aggregated_columns <= _QUICK_YEAR * years
        self._commit = commit_units if size.binaries <= _FEW_BINARIES * years else commit_classes
        self._models: YearModels | None = None

    def suits(self, scope: Scope) -> bool:
        """Periods that nothing links prove their own bounds. Windows and averages are for what is too large."""
        is_whole = all(period.is_cyclic for period in scope.aggregated.periods) and scope.may_free_all
        return self._fits and is_whole and scope.aggregated.has_links

    def __call__(self, this: Pass, last: Committed) -> Committed:
        """A higher bound, and then a plan among the fleets that make it."""
        study, tolerance = self._study, _SHARE_OF_GAP * this.gap
        prices = last.by_years.prices if last.by_years else year_prices(study, self._years)
        models = self._models = self._models or YearModels(study, self._years, prices)
        search = branch(models, last.by_years or models.fresh_search(), tolerance)
        if not is_solved(study):
            search = self._delivered(models, commit_years(models, search, tolerance), last)
        return last.model_copy(update={"by_years": search})

    def _delivered(self, models: YearModels, search: YearSearch, last: Committed) -> YearSearch:
        assembled, scope = assemble(models, search), self._scope
        for may_mend in (False, True) if assembled.schedules else ():
            assert assembled.schedules
            dispatched = dispatch_horizon(scope, assembled.schedules, may_mend)
            deliver_dispatch(scope, dispatched, last.relaxation.with_policy_prices(dispatched.prices))
            if not dispatched.is_short or dispatched.point.cost <= assembled.search.estimate * models.weight:
                break
        return assembled.search

    @cached_property
    def _years(self) -> Years:
        study, fleet = self._study, self._scope.fleet
        return Years(HorizonProblem(study.case, partial(self._commit, fleet=fleet), study.run.held), fleet)
