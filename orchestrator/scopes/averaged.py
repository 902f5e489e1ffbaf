"""By period, for a fleet of so many distinct units that the relaxation runs on averages of them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import pandas as pd

from modelgen.case.case import Case
from modelgen.operations.commitment import Fleet
from modelgen.problems.problem import Problem, Subproblem
from modelgen.reductions.averaging import average
from modelgen.reductions.merit_order import in_merit_order
from orchestrator.scopes.period import PeriodScope
from orchestrator.solvers.interface import Records
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.point import Values
from orchestrator.stages.relax.lagrangian_bound import prove_by_pricing
from orchestrator.stages.relax.relaxation import Relaxation, Start, relaxed_start
from orchestrator.stages.study import Study


class AveragedScope(PeriodScope):
    may_free_all = False
    _cuts_prove = False  # averages are no relaxation of the units

    def __init__(self, study: Study, fleet: Fleet, tranche_of: pd.Series | None, averages: int) -> None:
        # The bound needs the same system rows for the units as for their averages.
        super().__init__(study, replace(fleet, has_reserve_cuts=False), tranche_of)
        self._averages, self.reductions = averages, self.reductions.model_copy(update={"averages": averages})

    def _proven(self, relaxation: Relaxation) -> Relaxation:
        prove_by_pricing(self.study, self._lps, relaxation.search.pool, self.folded)
        return relaxation

    @property
    def starts(self) -> Callable[[Records, Relaxation, int, Subproblem], Start]:
        return partial(_start_in_merit_order, self._lps.problem, self._averaged[1].class_of)

    @cached_property
    def _averaged(self) -> tuple[Case, Fleet]:
        return average(self.study.case, self.fleet, self._averages)

    @cached_property
    def _lps(self) -> PeriodLPs:
        return PeriodLPs(self.study, self._folded_on(*self._averaged, self._windows), "relax", is_on_demand=True)

    def _relaxed_on(self, case: Case) -> Problem:
        return self._folded_on(*average(case, self.fleet, self._averages))


def _start_in_merit_order(
    of_averages: Problem, average_of: pd.Series, records: Records, relaxation: Relaxation, number: int, real: Subproblem
) -> Start:
    averaged = of_averages.subproblem(number)
    start = relaxed_start(records, relaxation, number, averaged)
    x = in_merit_order(averaged.parts[0].model, start.x.read(records), real.parts[0].model, average_of)
    return Start(Values(changed=x), start.balance_duals, basis="")
