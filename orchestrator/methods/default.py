"""The default method: relax, commit whole units from there by SLBLR, then improve on the bound or the plan."""

from orchestrator.methods.by_years import ByYears
from orchestrator.methods.closing_cuts import with_closing_cuts
from orchestrator.methods.commitment import Committed, commit_afresh
from orchestrator.methods.improvements import IMPROVEMENTS
from orchestrator.methods.improvements.all_tranches import with_tranches_as_needed
from orchestrator.methods.open_cost import open_cost_after
from orchestrator.methods.passes import Pass, Way, repeat_passes
from orchestrator.scopes import scope_by_period, scope_of_units
from orchestrator.scopes.period import PeriodScope
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study, is_solved

_AFTER_AN_IDLE_PASS = 1 / 8  # of what an improvement may gain, so much is still expected of it


def solve(study: Study) -> None:
    scope, by_years = scope_of_units(study), ByYears(study)
    is_small = by_years.is_quick and by_years.suits(scope)

    def first_pass(this: Pass) -> Committed | None:
        nonlocal scope
        scope, relaxation = _first_relaxation(scope, this.relax_tolerance, may_be_early=not is_small)
        # A migrated run has a plan already.
        return None if is_solved(study) else commit_afresh(scope, this, relaxation)

    def later_pass(this: Pass, last: Committed) -> Committed | None:
        nonlocal scope
        if scope.resolution != last.resolution:
            scope = scope_by_period(study, last.resolution)
        last = with_closing_cuts(scope, last)
        if is_solved(study):
            return last
        if (name := _most_promising(scope, this, last)) is None:
            return None
        improved = IMPROVEMENTS[name].improve(scope, this, last)
        return improved.model_copy(update={"improvements": [*last.improvements, name]})

    if not by_years.suits(scope):
        # Where a plan links the periods, a rebase may cost more before the next one gains, so it gets a second turn.
        # Passes that dive take minutes each, and so get one turn less.
        ways = [Way(later_pass, patience=2 if scope.is_separable else 3 if scope.dives else 4)]
    elif is_small:
        ways = [Way(by_years, patience=3)]
    else:
        ways = [Way(later_pass), Way(by_years)]
    repeat_passes(study, Committed, first_pass, ways)


def _first_relaxation(scope: Scope, tolerance: float, may_be_early: bool) -> tuple[Scope, Relaxation]:
    if not isinstance(scope, PeriodScope):
        return scope, scope.relax(tolerance)
    scope, search = with_tranches_as_needed(scope, scope.first_search(), tolerance)
    if may_be_early and search.early_plan:
        return scope, scope.relax_early(search)
    return scope, scope.relax_from(search, tolerance)


@stage("choose")
def _most_promising(scope: Scope, this: Pass, last: Committed) -> str | None:
    """The one rule for what comes next: the improvement that may close the most of the gap."""
    open_cost = open_cost_after(scope.study, last)
    were_idle = last.improvements[max(0, len(last.improvements) - this.idle_before) :]
    gains = {
        name: each.may_gain(scope, this, last, open_cost) * _AFTER_AN_IDLE_PASS ** were_idle.count(name)
        for name, each in IMPROVEMENTS.items()
    }
    name = max(gains, key=gains.__getitem__)
    return name if gains[name] > 0 else None
