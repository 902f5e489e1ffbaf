"""The default method: relax, commit whole units from there by SLBLR, then improve on the bound or the plan."""

from orchestrator.methods.by_years import ByYears
from orchestrator.methods.closing_cuts import with_closing_cuts
from orchestrator.methods.commitment import Committed, commit_afresh
from orchestrator.methods.improvements import IMPROVEMENTS
from orchestrator.methods.improvements.all_tranches import relax_first
from orchestrator.methods.passes import Pass, Way, repeat_passes
from orchestrator.scopes import scope_by_period, scope_of_units
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study, is_solved


def solve(study: Study) -> None:
    scope, by_years = scope_of_units(study), ByYears(study)

    def first_pass(this: Pass) -> Committed | None:
        nonlocal scope
        scope, relaxation = relax_first(scope, this.relax_tolerance)
        # A migrated run has a plan already.
        return None if is_solved(study) else commit_afresh(scope, this, relaxation)

    def later_pass(this: Pass, last: Committed) -> Committed | None:
        nonlocal scope
        if scope.reductions != last.reductions:
            scope = scope_by_period(study, last.reductions)
        last = with_closing_cuts(scope, last)
        if is_solved(study):
            return last
        name = _first_that_applies(scope, this, last)
        return None if name is None else IMPROVEMENTS[name].improve(scope, this, last)

    if not by_years.suits(scope):
        # Where a plan links the periods, a rebase may cost more before the next one gains, so it gets a second turn.
        ways = [Way(later_pass, patience=2 if scope.is_separable else 4)]
    elif by_years.is_quick:
        ways = [Way(by_years, patience=3)]
    else:
        ways = [Way(later_pass), Way(by_years)]
    repeat_passes(study, Committed, first_pass, ways)


@stage("choose")
def _first_that_applies(scope: Scope, this: Pass, last: Committed) -> str | None:
    return next((name for name, each in IMPROVEMENTS.items() if each.applies(scope, this, last)), None)
