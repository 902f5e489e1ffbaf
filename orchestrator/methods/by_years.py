"""The step by years, in which whole commitments revise the investments and raise the bound."""

from functools import cached_property, partial

from modelgen.operations.commitment import commit_classes, commit_units
from modelgen.problems.horizon import HorizonProblem
from modelgen.problems.years import Years
from orchestrator.methods.commitment import Committed
from orchestrator.methods.passes import Pass
from orchestrator.stages.deliver import deliver_dispatch
from orchestrator.stages.recover.dispatch import dispatch_horizon
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study, is_solved
from orchestrator.stages.years.assemble import assemble
from orchestrator.stages.years.branch import branch
from orchestrator.stages.years.commit import commit_years
from orchestrator.stages.years.search import YearModels, YearSearch, year_prices


class ByYears:
    """It keeps the years' models from pass to pass."""

    def __init__(self, study: Study) -> None:
        self._study, self._horizon = study, Scope(study, is_horizon=True)
        self._models: YearModels | None = None

    def __call__(self, _: Scope, this: Pass, last: Committed) -> Committed:
        """A higher bound, and then a plan among the fleets that make it."""
        study, tolerance = self._study, self._study.options.years.gap_fraction * this.gap
        prices = last.by_years.prices if last.by_years else year_prices(study, self._years).by_column
        models = self._models = self._models or YearModels(study, self._years, prices)
        search = branch(models, last.by_years or models.fresh_search(), tolerance)
        if not is_solved(study):
            search = self._delivered(models, commit_years(models, search, tolerance), last)
        return last.model_copy(update={"by_years": search})

    def _delivered(self, models: YearModels, search: YearSearch, last: Committed) -> YearSearch:
        """The years' MILPs may leave load short on purpose. So it is mended only if that costs more than they found."""
        assembled = assemble(models, search)
        for may_mend in (False, True) if assembled.schedules else ():
            assert assembled.schedules
            dispatched = dispatch_horizon(self._horizon, assembled.schedules, may_mend)
            deliver_dispatch(self._horizon, dispatched, last.relaxation.with_policy_prices(dispatched.prices))
            if not dispatched.is_short or dispatched.point.cost <= assembled.search.estimate * models.weight:
                break
        return assembled.search

    @cached_property
    def _years(self) -> Years:
        study, fleet = self._study, self._horizon.fleet
        commit = commit_units if study.options.years.states_single_units else commit_classes
        return Years(HorizonProblem(study.case, partial(commit, fleet=fleet), study.run.held), fleet)
