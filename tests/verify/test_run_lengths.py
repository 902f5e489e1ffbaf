"""Every short circular schedule, against up and down times spelled out hour by hour."""

from itertools import product

import pandas as pd
import pytest

from modelgen.case.build import build_case
from modelgen.case.schema import EXISTING, CaseSettings
from orchestrator.run.plan import Plan
from orchestrator.verify import findings, verify
from tests.plans import write_plan


def too_short(schedule, status, least_h):
    """The hours, from 1, that begin a run of `status` which ends before `least_h` hours are out."""
    return [
        t + 1
        for t in range(len(schedule))
        if schedule[t] == status != schedule[t - 1]
        and any(schedule[(t + later) % len(schedule)] != status for later in range(least_h))
    ]


@pytest.mark.parametrize("hours", range(1, 8))
def test_up_and_down_times_are_exact_across_the_wrap(tmp_path, monkeypatch, hours):
    monkeypatch.setattr(findings, "KEPT_PER_FAMILY", 10_000)
    schedules = list(product([0, 1], repeat=hours))
    times = {f"up {up}": (up, hours + 3 - up) for up in range(1, hours + 3)}
    units = {f"{name} #{k + 1}": (name, schedule) for name in times for k, schedule in enumerate(schedules)}
    resources = pd.DataFrame({"resource": list(times)})
    thermal = resources.assign(zone="a", technology="gas", fuel="gas", unit_size_mw=10, heat_rate_mmbtu_per_mwh=8)
    thermal[["min_up_h", "min_down_h"]] = list(times.values())
    case = build_case(
        CaseSettings(name="every schedule"),
        years=pd.DataFrame({"year": [2030]}),
        periods=pd.DataFrame({"period": ["p"], "hours": hours, "weight": 8760 / hours}),
        zones=pd.DataFrame({"zone": ["a"]}),
        fuels=pd.DataFrame({"fuel": ["gas"], "emissions_t_per_mmbtu": 0.05}),
        fuel_prices=pd.DataFrame({"fuel": "gas", "year": 2030, "month": range(1, 13), "price_usd_per_mmbtu": 3}),
        thermal=thermal,
        existing=resources.assign(year=2030, planned_mw=10 * len(schedules)),
        load=pd.DataFrame({"year": 2030, "period": "p", "hour": range(1, hours + 1), "a_mw": 0}),
    )
    plan = Plan(
        capacity=resources.assign(vintage=EXISTING, year=2030, in_service_mw=10 * len(schedules), in_service_mwh=0),
        deliverable=pd.DataFrame(),
        units=pd.DataFrame({"unit": list(units), "resource": [name for name, _ in units.values()]}).assign(
            vintage=EXISTING, first_year=2030, last_year=2030
        ),
        policy=pd.DataFrame(
            {"year": [2030], "emission_excess_t": 0, "rps_shortfall_mwh": 0, "capacity_shortfall_mw": 0}
        ),
    )
    is_on = pd.DataFrame([schedule for _, schedule in units.values()], index=list(units))
    write_plan(tmp_path / "plan.h5", plan, [(2030, "p", {"is_on": is_on})])

    expected = {
        (family, unit, hour)
        for unit, (name, schedule) in units.items()
        for family, status, least_h in zip(("thermal_min_up", "thermal_min_down"), (1, 0), times[name], strict=True)
        for hour in too_short(schedule, status, least_h)
    }
    assert {
        (found.family, found.item, found.hour) for found in verify(case, tmp_path / "plan.h5").violations
    } == expected
    assert expected or hours == 1
