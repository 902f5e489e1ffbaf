"""A slack makes no energy and hides no miss, and its penalty is no price while it is unused."""

import numpy as np
import pandas as pd
import pytest

from modelgen.case.build import build_case
from modelgen.case.schema import CaseSettings, Penalties
from orchestrator.run.plan import read_plan, read_schedules
from orchestrator.system.errors import RunError
from orchestrator.verify import verify
from tests.stages.solving import solve
from tests.stages.test_edges import best_plan, both_scopes, every_way

pytestmark = pytest.mark.slow

GAS = {"resource": "gas", "zone": "main", "technology": "gas", "fuel": "gas", "unit_size_mw": 100}
SUN = {"resource": "sun", "zone": "main", "technology": "sun", "profile": "sun", "rps_eligible": True}
LINE = {"line": "tie", "from_zone": "hub", "to_zone": "main", "forward_limit_mw": 80, "reverse_limit_mw": 80}


def two_zones(main_mw, hub_mw=0, planned=None, sun=(1, 0), year=None, penalties=None, **tables):
    """Two hours. Gas costs $40 and emits half a tonne for each MWh."""
    hours = {"period": "p", "hour": [1, 2]}
    planned = {"gas": 100} if planned is None else planned
    tables = {"thermal": [GAS | {"heat_rate_mmbtu_per_mwh": 10}], "lines": [LINE], **tables}
    return build_case(
        CaseSettings(name="two zones", penalties=Penalties(**penalties or {})),
        years=pd.DataFrame([{"year": 2030, "weight": 1, **(year or {})}]),
        periods=pd.DataFrame({"period": ["p"], "hours": 2, "weight": 1}),
        zones=pd.DataFrame({"zone": ["main", "hub"]}).assign(
            **{f"in_{policy}": [True, False] for policy in ("rps", "emission_cap", "reserve_margin")}
        ),
        fuels=pd.DataFrame({"fuel": ["gas"], "emissions_t_per_mmbtu": 0.05}),
        fuel_prices=pd.DataFrame({"fuel": ["gas"], "price_usd_per_mmbtu": 4}),
        existing=pd.DataFrame({"resource": list(planned), "planned_mw": list(planned.values())}),
        load=pd.DataFrame({**hours, "main_mw": main_mw, "hub_mw": hub_mw}),
        profiles=pd.DataFrame({**hours, "sun": sun}),
        **{name: pd.DataFrame(rows) for name, rows in tables.items()},
    )


def slacks_of(run):
    slacks = verify(run.case, best_plan(run)).slacks
    return slacks.groupby(["kind", "zone"])["amount"].sum().to_dict()


def prices_of(run):
    ((_, _, schedule),) = read_schedules(best_plan(run))
    return schedule["price_usd_per_mwh"].loc["main"].tolist()


@every_way
def test_load_goes_unserved_where_it_is(way, tmp_path):
    run = solve(two_zones([150, 90]), tmp_path / "run", **way)
    assert slacks_of(run) == pytest.approx({("unserved", "main"): 50})
    assert prices_of(run) == pytest.approx([50_000, 40])


@both_scopes
def test_a_zone_sheds_no_more_than_its_load(scope, tmp_path):
    shed = {"resource": "dr", "zone": "hub", "technology": "dr", "kind": "shed", "energy_fraction": 1}
    case = two_zones([150, 90], 5, {"gas": 100, "dr": 60}, flexible_demand=[shed | {"variable_cost_usd_per_mwh": 300}])
    run = solve(case, tmp_path / "run", scope=scope)
    assert run.standing().best_cost_usd == pytest.approx(195 * 40 + 5 * 300 + 50 * 50_000)


@both_scopes
def test_shedding_that_must_exceed_the_load_is_refused(scope, tmp_path):
    shed = {"resource": "dr", "zone": "hub", "technology": "dr", "kind": "shed", "energy_fraction": 1}
    case = two_zones([90, 90], 5, {"gas": 100, "dr": 60}, flexible_demand=[shed | {"min_fraction": 0.5}])
    with pytest.raises(RunError, match="min_fraction"):
        solve(case, tmp_path / "run", scope=scope)


@both_scopes
def test_unserved_energy_charges_no_battery(scope, tmp_path):
    cell = {"resource": "cell", "zone": "main", "technology": "cell", "charge_efficiency": 1, "discharge_efficiency": 1}
    cell |= {"min_duration_h": 1, "max_duration_h": 1}
    case = two_zones([0, 30], planned={"gas": 0, "cell": 50}, storage=[cell], lines=[LINE])
    ((_, _, schedule),) = read_schedules(best_plan(solve(case, tmp_path / "run", scope=scope)))
    assert schedule["unserved_mw"].loc["main"].tolist() == pytest.approx([0, 30])


@every_way
def test_dumped_energy_does_not_count_for_the_rps_in_any_zone(way, tmp_path):
    case = two_zones(
        [50, 50],
        planned={"gas": 100, "sun": 100},
        renewables=[SUN],
        year={"rps_fraction": 1},
        penalties={"overgeneration_usd_per_mwh": 10, "rps_shortfall_usd_per_mwh": 1000},
    )
    run = solve(case, tmp_path / "run", **way)
    assert run.standing().best_cost_usd == pytest.approx(50 * 40 + 50 * 1000)


@every_way
@pytest.mark.parametrize(
    ("year", "column", "price"),
    [
        ({"emission_cap_t": 0}, "emission_price_usd_per_t", 60),
        ({"rps_fraction": 1}, "rps_price_usd_per_mwh", 30),
    ],
)
def test_a_target_at_its_limit_has_the_price_of_the_last_unit_built(way, year, column, price, tmp_path):
    candidate = {"resource": "sun", "capital_usd_per_mw_year": 140}
    case = two_zones([50, 50], sun=[1, 1], renewables=[SUN], candidates=[candidate], year=year)
    run = solve(case, tmp_path / "run", gap=1e-4, **way)
    assert read_plan(best_plan(run)).policy[column].item() == pytest.approx(price, rel=1e-3)
    assert max(prices_of(run)) <= 140


@every_way
def test_a_cap_of_zero_has_the_price_of_the_last_tonne_dispatched(way, tmp_path):
    dear_sun = SUN | {"variable_cost_usd_per_mwh": 50}
    case = two_zones(
        [50, 70], planned={"gas": 100, "sun": 70}, sun=[1, 1], renewables=[dear_sun], year={"emission_cap_t": 0}
    )
    run = solve(case, tmp_path / "run", **way)
    assert read_plan(best_plan(run)).policy["emission_price_usd_per_t"].item() == pytest.approx(20)
    assert prices_of(run) == pytest.approx([50, 50])


@every_way
def test_an_hour_and_a_margin_with_nothing_to_spare_are_not_priced_at_their_penalties(way, tmp_path):
    case = two_zones([100, 60], year={"reserve_margin_fraction": 0})
    case.thermal["qualifying_fraction"] = 1.0
    run = solve(case, tmp_path / "run", **way)
    assert prices_of(run) == pytest.approx([40, 40])
    assert read_plan(best_plan(run)).policy["capacity_price_usd_per_mw_year"].item() == 0


@both_scopes
def test_reserves_with_nothing_to_spare_put_no_penalty_into_the_price(scope, tmp_path):
    case = two_zones([80, 60], reserves=[{"zone": "main", "product": "spinning", "fixed_mw": 20}])
    case.thermal["provides_spinning"] = True
    run = solve(case, tmp_path / "run", scope=scope)
    assert not slacks_of(run) and prices_of(run) == pytest.approx([40, 40])


@both_scopes
def test_output_that_cannot_fall_is_not_priced_at_the_penalty_for_dumping(scope, tmp_path):
    case = two_zones([70, 60], planned={"gas": 100, "sun": 70}, renewables=[SUN | {"curtailable": False}])
    assert np.abs(prices_of(solve(case, tmp_path / "run", scope=scope))).max() == pytest.approx(40)
