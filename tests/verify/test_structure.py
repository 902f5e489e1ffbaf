"""A malformed plan fails with a line that says what is wrong, and never with a traceback."""

import numpy as np
import pandas as pd
import pytest

from modelgen.case.schema import EXISTING
from orchestrator.run.plan import Plan
from orchestrator.system.errors import RunError
from orchestrator.verify import verify
from orchestrator.verify.findings import KEPT_PER_FAMILY
from tests.plans import write_plan
from tests.reference.random_cases import random_case
from tests.verify.example import Example


def reshaped(quantity, change):
    def spoil(example):
        schedule = example.schedules[0][2]
        schedule[quantity] = change(schedule[quantity])

    return spoil


FAULTS = [
    ("missing_row: schedule, year 2035, period day", lambda e: e.schedules.pop()),
    ("duplicate_row: schedule, year 2030, period day", lambda e: e.schedules.append(e.schedules[0])),
    ("unknown_name: schedule, year 2031, period day", lambda e: e.schedules.append((2031, "day", {}))),
    ("unknown_name: schedule, year 2030, period night", lambda e: e.schedules.append((2030, "night", {}))),
    ("unknown_name: quantity outptu_mw", lambda e: e.run("dam", outptu_mw=1)),
    ("unknown_name: quantity starts", lambda e: e.run("gas #1", starts=0)),
    ("unknown_name: output_mw of gas #3", lambda e: e.run("gas #3", output_mw=0)),
    ("unknown_name: output_mw of battery", lambda e: e.run("battery", output_mw=1)),
    ("unknown_name: output_mw of pump", lambda e: e.run("pump", output_mw=1)),
    ("unknown_name: reservoir_mwh of dam", lambda e: e.run("dam", reservoir_mwh=1)),
    ("unknown_name: first_level_mwh of battery", lambda e: e.run("battery", first_level_mwh=40)),
    ("unknown_name: backlog_mwh of pump", lambda e: e.run("pump", backlog_mwh=1)),
    ("unknown_name: unserved_step_mw of b, step 2", lambda e: e.with_step().run("b, step 2", unserved_step_mw=1)),
    ("negative_value: reservoir_mwh of dam", lambda e: e.with_reservoir().run("dam", reservoir_mwh=-1)),
    (
        "wrong_shape: first_level_mwh of battery varies",
        lambda e: e.linking("battery", "day").run("battery", first_level_mwh=[40, 41, 40, 40]),
    ),
    (
        "missing_row: schedule, year 2035, period day",
        lambda e: e.linking("battery", "day").schedules.pop(),
    ),
    (
        "missing_row: schedule, year 2030, period day",
        lambda e: e.with_policy("hourly_margin", margin_fraction=0).schedules.pop(0),
    ),
    ("duplicate_row: flow_mw of tie", reshaped("flow_mw", lambda frame: pd.concat([frame, frame]))),
    ("wrong_shape: flow_mw has 3 hours, not 4", reshaped("flow_mw", lambda frame: frame.iloc[:, :3])),
    (
        "not_finite: output_mw of dam, year 2030, period day, hour 2",
        lambda e: e.run("dam", output_mw=[1, np.nan, 1, 1]),
    ),
    ("not_finite: unserved_mw of b", lambda e: e.run("b", unserved_mw=np.inf)),
    ("negative_value: unserved_mw of a", lambda e: e.run("a", unserved_mw=-1, overgeneration_mw=-1)),
    ("binary_status: gas #1", lambda e: e.run("gas #1", is_on=0.999)),
    ("binary_status: gas #1", lambda e: e.run("gas #1", is_on=2)),
    ("unit_in_service: gas #1, year 2035", lambda e: e.alter("units", last_year=[2030, 2035])),
    ("units_table: gas, existing, year 2035: off by 100", lambda e: e.keep("gas", 100, years=[2035])),
    ("units_table: gas #2 leaves", lambda e: e.alter("units", first_year=[2030, 2035], last_year=[2035, 2030])),
    ("units_table: gas #2 does not enter", lambda e: e.alter("units", vintage=[0, 2035])),
    ("units_table: gas has more units that entered in 2035", lambda e: e.alter("units", first_year=[2030, 2035])),
    ("whole_units: gas, existing, year 2030: off by 20", lambda e: e.keep("gas", 180)),
    ("duplicate_row: units table, unit gas #1", lambda e: e.alter("units", unit="gas #1")),
    ("duplicate_row: units table, unit dam has the name", lambda e: e.alter("units", unit=["gas #1", "dam"])),
    ("unknown_name: units table, unit gas #2, resource dam", lambda e: e.alter("units", resource=["gas", "dam"])),
    ("unknown_name: capacity table, resource coal", lambda e: e.keep("coal", 5)),
    ("unknown_name: capacity table, resource wind, vintage 2031", lambda e: e.keep("wind", 5, vintage=2031)),
    ("not_finite: capacity table, resource wind", lambda e: e.keep("wind", np.nan)),
    ("negative_value: capacity table, resource wind", lambda e: e.keep("wind", -5, vintage=2035, years=[2035])),
    ("negative_value: policy table, year 2030", lambda e: e.alter("policy", emission_excess_t=-1)),
    ("not_finite: policy table, year 2030", lambda e: e.alter("policy", rps_shortfall_mwh="none")),
    ("missing_row: policy table, year 2035", lambda e: e.alter("policy", year=2030)),
    ("wrong_shape: deliverable table lacks deliverable_mw", lambda e: e.deliverable.pop("deliverable_mw")),
]


@pytest.mark.parametrize(("line", "spoil"), FAULTS, ids=[line for line, _ in FAULTS])
def test_a_fault_is_named(tmp_path, line, spoil):
    example = Example()
    spoil(example)
    verification = example.verify(tmp_path)
    assert not verification.passed
    assert [violation for violation in verification.violations if str(violation).startswith(line)]


@pytest.mark.parametrize(("closed", "faults"), [("gas #1", 0), ("gas #3", 1)])
def test_a_planned_closure_takes_the_oldest_unit(tmp_path, closed, faults):
    case = random_case(0, years=3, hours=2, periods=1, thermal_resources=1)
    (name,), years, size_mw = case.thermal.index, case.years.index, case.thermal["unit_size_mw"].iloc[0]
    case.existing.loc[name, "planned_mw"] = size_mw * np.array([2, 3, 2])
    capacity = case.existing["planned_mw"].reset_index(name="in_service_mw").assign(vintage=EXISTING, in_service_mwh=0)
    units = pd.DataFrame({"unit": ["gas #1", "gas #2", "gas #3"], "resource": name, "vintage": EXISTING})
    units = units.assign(first_year=years[[0, 0, 1]], last_year=np.where(units["unit"] == closed, years[1], years[2]))
    write_plan(tmp_path / "plan.h5", Plan(capacity, pd.DataFrame(), units, pd.DataFrame()), [])
    assert verify(case, tmp_path / "plan.h5").violation_counts.get("units_table", 0) == faults


def test_prices_may_be_negative_or_unknown(tmp_path):
    assert Example().run("a", price_usd_per_mwh=[-5, np.nan, 30, 30]).verify(tmp_path).passed


def test_violations_are_all_counted_but_not_all_kept(tmp_path):
    example = Example()
    for name in ("wind", "rooftop", "chp", "dam", "battery", "shed", "pump"):
        example.run(name, regulation_up_mw=1)
    verification = example.verify(tmp_path)
    assert verification.violation_counts == {"reserve_eligibility": 28}
    assert len(verification.violations) == KEPT_PER_FAMILY < 28


@pytest.mark.parametrize("kept_share", [0, 0.5])
def test_a_torn_file_is_a_clear_error(tmp_path, kept_share):
    example, path = Example(), tmp_path / "plan.h5"
    example.verify(tmp_path)
    path.write_bytes(path.read_bytes()[: int(kept_share * path.stat().st_size)])
    with pytest.raises(RunError, match=r"plan\.h5 cannot be read as a plan"):
        verify(example.case, path)
