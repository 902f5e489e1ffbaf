"""The formulation in plain Pyomo: unit by unit, product by product, hour by hour, with no reductions.

It is the yardstick for the product's models, so it shares no code with them or with the verifier.
"""

from collections import defaultdict

import pandas as pd
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

from orchestrator.run.plan import Plan
from tests.plans import write_plan
from tests.reference.pyomo_links import link_periods
from tests.reference.pyomo_operation import Operation
from tests.reference.pyomo_planning import Investment, rows_of, state_policy
from tests.reference.pyomo_policies import NamedPolicy

USD_PER_OBJECTIVE_UNIT = 1e4
HIGHS_OPTIONS = {
    "mip_feasibility_tolerance": 1e-8,  # times a big M, this stays far below the verifier's tolerance
    # On models this small, plain branching is about three times as fast.
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
    "mip_heuristic_effort": 0.0,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
}


def solve_reference(case, plan_path=None):
    """The optimum in dollars. With `plan_path`, the optimal plan is written there."""
    reference = Reference(case)
    optimum = reference.solve()
    if plan_path:
        reference.write_plan(plan_path)
    return optimum


class Reference:
    """The rows named in `without` are left out, to show that they bind and that the verifier misses none.

    It may also name "dumped_energy", the term of the RPS and of energy shares, and "called_energy", that of `balance`.
    """

    def __init__(self, case, without=()):
        self.case, self.without = case, without
        self.model = pyo.ConcreteModel()
        self.model.amounts = pyo.VarList(domain=pyo.NonNegativeReals, initialize=0)
        self.model.signed_amounts = pyo.VarList(domain=pyo.Reals, initialize=0)
        self.model.binaries = pyo.VarList(domain=pyo.Binary, initialize=0)
        self.model.rows = pyo.ConstraintList()
        self.choices = []  # of `not_all`: the switches and the amounts
        self.years = list(case.years.index)
        self.costs = defaultdict(int)  # undiscounted, by year and kind
        self.resources = rows_of(case.resources())
        self.investment = Investment(self)
        self.policies = {y: [NamedPolicy(self, row) for row in rows_of(case.policies, year=y)] for y in self.years}
        self.operations = {
            (year, period): Operation(self, year, period) for year in self.years for period in case.periods.index
        }
        self.slacks = {year: state_policy(self, year) for year in self.years}
        for year in self.years:
            link_periods(self, year)
            for policy in self.policies[year]:
                policy.state()
        self.objective_usd = sum(self.year_weight(year) * cost for (year, _), cost in self.costs.items())
        self.model.objective = pyo.Objective(expr=self.objective_usd / USD_PER_OBJECTIVE_UNIT)

    def amount(self):
        return self.model.amounts.add()

    def signed_amount(self):
        return self.model.signed_amounts.add()

    def binary(self):
        return self.model.binaries.add()

    def require(self, family, *rows):
        for row in rows if family not in self.without else ():
            if pyo.is_constant(row):
                assert row, f"{family} cannot hold"
            else:
                self.model.rows.add(row)

    def not_all(self, family, *amounts_and_most):
        """At least one of the amounts is zero. Their switches become binaries in `solve`, if they must."""
        if family not in self.without:
            *others, (last, most_of_last) = amounts_and_most
            switches = [self.amount() for _ in others]
            for switch, (amount, most) in zip(switches, others, strict=True):
                self.require(family, switch <= 1, amount <= most * switch)
            self.require(family, last <= most_of_last * sum(1 - switch for switch in switches))
            self.choices.append((switches, [amount for amount, _ in amounts_and_most]))

    def calendar_weights(self, year):
        """The weight of each calendar year that the year stands for."""
        discounting = self.case.settings.discounting
        following = min([later for later in self.years if later > year], default=discounting.end_year)
        return {
            k: 1 / (1 + discounting.rate) ** ((year if discounting.formula == "paper" else k) - self.years[0])
            for k in range(year, following)
        }

    def year_weight(self, year):
        given = self.case.years.at[year, "weight"]
        return given if pd.notna(given) else sum(self.calendar_weights(year).values())

    def target_periods(self, year):
        """Each set of periods that meets a cap or a share together, with its part of the year."""
        periods = [self.operations[year, period] for period in self.case.periods.index]
        sets = [[period] for period in periods] if self.case.settings.rules.targets_in_each_period else [periods]
        year_h = sum(p.weight * len(p.hours) for p in periods)
        return [(together, sum(p.weight * len(p.hours) for p in together) / year_h) for together in sets]

    def solve(self):
        """Few switches matter, and branching on the rest is slow. An optimum that needs no more binaries is exact."""
        solver = SolverFactory("highs")
        while True:
            solver.solve(self.model, rel_gap=1e-9, abs_gap=0, solver_options=HIGHS_OPTIONS)
            broken = [
                switch
                for switches, amounts in self.choices
                for switch in switches
                if switch.is_continuous() and min(amount.value for amount in amounts) > 1e-7
            ]
            if not broken:
                return pyo.value(self.objective_usd)
            for switch in broken:
                switch.domain = pyo.Binary

    def cost_parts(self):
        """Undiscounted dollars at the solution, by year and kind."""
        return {key: pyo.value(cost) for key, cost in self.costs.items()}

    def write_plan(self, path):
        investment = self.investment
        capacity = [
            (name, vintage, year, pyo.value(mw), pyo.value(investment.in_service["mwh"].get((name, vintage, year), 0)))
            for (name, vintage, year), mw in investment.in_service["mw"].items()
        ]
        deliverable = [(name, year, pyo.value(mw)) for (name, year), mw in investment.deliverable.items()]
        units = [
            (unit.name, unit.resource, unit.vintage, years[0], years[-1])
            for unit in investment.units
            if (years := [year for year, status in unit.in_service.items() if pyo.value(status) > 0.5])
        ]
        prices = ("emission_price_usd_per_t", "rps_price_usd_per_mwh", "capacity_price_usd_per_mw_year")
        policy = [
            {"year": year, **{name: pyo.value(slack) for name, slack in slacks.items()}}
            for year, slacks in self.slacks.items()
        ]
        plan = Plan(
            capacity=pd.DataFrame(capacity, columns=["resource", "vintage", "year", "in_service_mw", "in_service_mwh"]),
            deliverable=pd.DataFrame(deliverable, columns=["resource", "year", "deliverable_mw"]),
            units=pd.DataFrame(units, columns=["unit", "resource", "vintage", "first_year", "last_year"]),
            policy=pd.DataFrame(policy).assign(**dict.fromkeys(prices, float("nan"))),
        )
        never_in_service = {unit.name for unit in investment.units} - set(plan.units["unit"])
        write_plan(path, plan, ((*key, period.schedule(never_in_service)) for key, period in self.operations.items()))
