"""The default method: relax, commit whole units from there by SLBLR, then improve on the bound or the plan."""

from collections.abc import Callable
from functools import lru_cache, partial

from modelgen.problems.resolution import Resolution
from orchestrator.methods import steps
from orchestrator.methods.by_years import ByYears
from orchestrator.methods.commitment import Committed, commit
from orchestrator.methods.next_step import next_step
from orchestrator.methods.passes import Pass, repeat_passes
from orchestrator.stages.relax.relax import first_relaxation
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study, is_solved


def solve(study: Study) -> None:
    scope_at = lru_cache(maxsize=1)(partial(Scope, study))
    take: dict[str, Callable[[Scope, Pass, Committed], Committed]] = {
        "more cuts": steps.more_cuts,
        "priced boundaries": steps.priced_boundaries,
        "single tranches": steps.single_tranches,
        "more averages": steps.more_averages,
        "tighter targets": steps.tighter_targets,
        "new commitments": steps.new_commitments,
        "fix-and-optimise": steps.fix_and_optimise,
        "by years": ByYears(study),
    }

    def first_pass(this: Pass) -> Committed | None:
        scope = scope_at(Resolution(study.options.relax.aggregates_tranches, study.options.relax.averages))
        relaxation = first_relaxation(scope, this.relax_tolerance)
        return None if is_solved(study) else commit(scope, this, relaxation)  # a migrated run has a plan already

    def later_pass(this: Pass, last: Committed) -> Committed | None:
        scope = scope_at(last.resolution)
        if (step := next_step(scope, this, last)) is None:
            return None
        return take[step](scope, this, last).model_copy(update={"steps": [*last.steps, step]})

    repeat_passes(study, Committed, first_pass, later_pass)
