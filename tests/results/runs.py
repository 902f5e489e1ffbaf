"""Run directories that hold the reference model's optimal plan, or one made by hand."""

import numpy as np
import pandas as pd

from modelgen.case.build import build_case
from modelgen.case.read import read_case
from modelgen.case.schema import CaseSettings, Rules
from orchestrator.lifecycle.publish import publish
from orchestrator.run.plan import Plan
from orchestrator.run.settings import Settings
from orchestrator.run.standing import Standing, Step
from orchestrator.rundir.directory import RunDirectory
from tests.case.small import FILES, edited, write_files
from tests.plans import write_plan
from tests.reference.pyomo_model import solve_reference

#: Edits that let the small case meet every target.
LOOSE = [
    ("years.csv", "2500000", "9000000"),
    ("years.csv", "1200000", "8000000"),
    ("reserves.csv", "0.03", "0"),
    ("reserve_needs.csv", FILES["reserve_needs.csv"], "period,hour,zone\n"),
    ("candidates.csv", ",500\n", ",650\n"),
]


def planned_run(path, case):
    """The standing puts its bound 0.1 % below the optimum."""
    run = RunDirectory.create(path, case, Settings())
    optimum = []
    plan = run.store_plan(lambda aside: optimum.append(solve_reference(run.case, aside)), "plan")
    cost, bound = optimum[0], 0.999 * optimum[0]
    steps = [
        Step(stage="relax", number=1, lower_bound_usd=bound, best_cost_usd=None, trial_value_usd=2 * cost),
        Step(stage="coordinate", number=1, lower_bound_usd=bound, best_cost_usd=None, level_usd=cost, residual_mw=3),
        Step(stage="verify", number=1, lower_bound_usd=bound, best_cost_usd=cost),
    ]
    run.save(Standing(lower_bound_usd=bound, best_cost_usd=cost, best_plan=plan, iterations=1, steps=steps), {})
    publish(run, "solved")
    return run


def small_case(folder, *edits):
    """Existing: 4 CC units of 400 MW (3 in 2040) that can retire. Candidates: peakers of 50 MW, and solar."""
    return read_case(write_files(folder, edited(*edits)))


def weather_run(path, each_period):
    """One gas unit of 100 MW, which emits 0.5 t a MWh at $40, in a mild year and a rarer harsh one.

    The load is 50 MW in the mild year. In the harsh one it is 80 MW, but for 110 MW in hours 4,001 to 4,010.
    """
    load_mw = {"mild": np.full(8760, 50.0), "harsh": np.full(8760, 80.0)}
    load_mw["harsh"][4000:4010] = 110
    hours = np.arange(1, 8761)
    case = build_case(
        CaseSettings(format_version=2, name="weather", rules=Rules(targets_in_each_period=each_period)),
        years=pd.DataFrame({"year": [2030], "weight": 1, "emission_cap_t": 300_000}),
        periods=pd.DataFrame({"period": list(load_mw), "hours": 8760, "weight": [0.75, 0.25]}),
        zones=pd.DataFrame({"zone": ["a"], "in_emission_cap": True}),
        load=pd.concat(pd.DataFrame({"period": name, "hour": hours, "a_mw": mw}) for name, mw in load_mw.items()),
        fuels=pd.DataFrame({"fuel": ["gas"], "emissions_t_per_mmbtu": 0.05}),
        fuel_prices=pd.DataFrame({"fuel": ["gas"], "price_usd_per_mmbtu": 4}),
        thermal=pd.DataFrame(
            {"resource": ["ct"], "zone": "a", "technology": "Peaker", "fuel": "gas", "unit_size_mw": 100}
        ).assign(heat_rate_mmbtu_per_mwh=10),
        existing=pd.DataFrame({"resource": ["ct"], "planned_mw": 100, "fixed_om_usd_per_mw_year": 10_000}),
    )
    unit = {"resource": ["ct"], "vintage": 0}
    plan = Plan(
        capacity=pd.DataFrame(unit | {"year": 2030, "in_service_mw": 100.0, "in_service_mwh": 0.0}),
        deliverable=pd.DataFrame(),
        units=pd.DataFrame(unit | {"unit": "ct #1", "first_year": 2030, "last_year": 2030}),
        policy=pd.DataFrame({"year": [2030], "emission_excess_t": 0.25 * 50_500 * each_period}).assign(
            rps_shortfall_mwh=0.0, capacity_shortfall_mw=0.0
        ),
    )

    def schedule(mw):
        rows = {"is_on": ("ct #1", mw > 0), "output_mw": ("ct #1", mw.clip(max=100))}
        rows["unserved_mw"] = "a", (mw - 100).clip(min=0)
        return {quantity: pd.DataFrame(values[None], [name], hours) for quantity, (name, values) in rows.items()}

    run = RunDirectory.create(path, case, Settings())
    schedules = [(2030, name, schedule(mw)) for name, mw in load_mw.items()]
    run.save(Standing(best_plan=run.store_plan(lambda aside: write_plan(aside, plan, schedules), "plan")), {})
    publish(run, "solved")
    return run
