"""Small systems in which a careless model makes energy, burns it, or counts what cannot be delivered."""

import pytest

from tests.case.plain import GAS_USD, LINES, STORAGE, THERMAL, plain
from tests.stages.solving import solve

YEAR = "year,weight,{}|2030,1,{}".format
RENEWABLE, HYDRO = "resource,zone,technology,profile", "resource,zone,technology,energy_profile,qualifying_fraction"
DEMAND = "resource,zone,technology,kind,energy_fraction,variable_cost_usd_per_mwh,qualifying_fraction"
CANDIDATE = "resource,capital_usd_per_mw_year,max_new_mw"
HOURLY_MARGIN = {
    "policies": "policy,kind,margin_fraction|margin,hourly_margin,0.15",
    "candidates": f"{CANDIDATE}|ct,100000,50",
}
DAM = HOURLY_MARGIN | {
    "thermal": f"{THERMAL},qualifying_fraction|ct,A,ct,gas,5,10,1",
    "existing": "resource,planned_mw|dam,200",
}
CREDITED_WIND = {
    "thermal": None,
    "zones": "zone|A|B|C",
    "load": "hour,A_mw,B_mw,C_mw|1,100,0,0|2,100,0,0",
    "profiles": "hour,w|1,1|2,1",
    "renewables": f"{RENEWABLE},variable_cost_usd_per_mwh|wind,A,wind,w,-25",
    "existing": "resource,planned_mw|wind,200",
}
LOSSY = f"{LINES},loss_fraction|AB,A,B,500,500,0.04"
ELECTROLYSER = {
    "flexible_demand": f"{DEMAND}|h2,A,electrolysis,load,0.5,0,0",
    "profiles": "hour,w|1,0.5|2,0.5",
    "renewables": f"{RENEWABLE},rps_eligible|wind,A,wind,w,true",
    "existing": "resource,planned_mw|ct,200|h2,100",
    "candidates": f"{CANDIDATE}|wind,400000,",
}
SHARE = {"policy_resources": "policy,resource|clean,wind"}
TO_B_MWH = 876_000 * 1.02 / 0.98  # what A makes for a load of 100 MW in B

CASES = {
    "called reserve is drawn from the balance": (
        GAS_USD,
        {
            "settings": "[rules]\nreserve_called_fraction = 0.2",
            "storage": f"{STORAGE},provides_regulation|bat,A,battery,1,1,true",
            "existing": "resource,planned_mw,planned_mwh|ct,200,|bat,20,80",
            "reserves": "zone,product,fixed_mw|A,regulation_down,10",
        },
    ),
    "a linked store balances over the weighted year": (
        (876_000 - 200 * 200 * 10) * 50,
        {
            "periods": "period,hours,weight|sun,1,2000|dark,1,6760",
            "period_order": "position,period|1,sun|2,dark",
            "load": "period,hour,A_mw|sun,1,100|dark,1,100",
            "profiles": "period,hour,s|sun,1,1|dark,1,0",
            "renewables": f"{RENEWABLE}|pv,A,solar,s",
            "storage": f"{STORAGE},links_periods|cave,A,cavern,1,1,true",
            "existing": "resource,planned_mw,planned_mwh|ct,200,|pv,200,|cave,100,5000",
        },
    ),
    "no wind is lost round a loop": (
        -876_000 * 25,
        CREDITED_WIND | {"lines": f"{LOSSY}|BC,B,C,500,500,0.04|CA,C,A,500,500,0.04"},
    ),
    "nor round one with a single lossy line": (
        -876_000 * 25,
        CREDITED_WIND | {"lines": f"{LOSSY}|BC,B,C,500,500,|CA,C,A,500,500,"},
    ),
    "nor to and fro": (-876_000 * 25, CREDITED_WIND | {"lines": f"{LOSSY}|BC,B,C,500,500,0.04"}),
    "a surplus is not lost in parallel lines": (
        (250 * 8760 - 876_000 - TO_B_MWH) * 50_000,
        {
            "thermal": None,
            "zones": "zone|A|B",
            "load": "hour,A_mw,B_mw|1,100,100|2,100,100",
            "lines": f"{LOSSY}|AB2,A,B,500,500,0.04",
            "firm": "resource,zone,technology|nuclear,A,nuclear",
            "existing": "resource,planned_mw|nuclear,250",
        },
    ),
    "a unit that is out burns nothing, and starts again": (
        (1000 + 200 + 30) * 4380 * 5,
        {
            "load": "hour,A_mw|1,100|2,0",
            "profiles": "hour,out|1,1|2,0",
            "thermal": f"{THERMAL},availability_profile,must_run,no_load_fuel_mmbtu_per_h,start_fuel_mmbtu"
            "|ct,A,ct,gas,200,10,out,true,200,30",
        },
    ),
    "a stop and a start do not get round a ramp": (
        4380 * (10 * 50 + 190 * 50_000),
        {
            "load": "hour,A_mw|1,0|2,200",
            "thermal": f"{THERMAL},ramp_up_mw_per_h,ramp_down_mw_per_h|ct,A,ct,gas,200,10,10,10",
        },
    ),
    "a unit that starts holds no reserve above its limit": (
        4380 * (50 * 50 + 5 * 10_000 + 15 * 10_000),
        {
            "load": "hour,A_mw|1,0|2,50",
            "thermal": f"{THERMAL},min_output_mw,startup_limit_mw,provides_spinning|ct,A,ct,gas,200,10,40,60,true",
            "reserves": "zone,product,fixed_mw|A,spinning,15",
        },
    ),
    "load that cannot shift at the peak has no credit": (
        GAS_USD + 10 * 5e6,
        {
            "years": YEAR("reserve_margin_fraction", 0.15),
            "profiles": "hour,cars|1,0.25|2,1",
            "thermal": f"{THERMAL},qualifying_fraction|ct,A,ct,gas,200,10,0.5",
            "flexible_demand": f"{DEMAND},availability_profile,max_delay_h|ev,A,ev,shift,,0,1,cars,1",
            "existing": "resource,planned_mw|ct,200|ev,20",
        },
    ),
    "a derated unit counts what it can give": (
        160 * 4380 * 35 + 15 * 100_000,
        HOURLY_MARGIN
        | {
            "load": "hour,A_mw|1,100|2,60",
            "profiles": "hour,a|1,0.5|2,1",
            "thermal": f"{THERMAL},qualifying_fraction,availability_profile|cc,A,cc,gas,200,7,1,a|ct,A,ct,gas,5,10,1,",
            "existing": "resource,planned_mw|cc,200",
        },
    ),
    "a reservoir counts its room": (
        0,
        DAM | {"profiles": "hour,i|1,0.9|2,0.9", "hydro": f"{HYDRO},reservoir_h|dam,A,dam,i,1,100"},
    ),
    "a budget counts its spare water": (0, DAM | {"profiles": "hour,i|1,0.9|2,0.9", "hydro": f"{HYDRO}|dam,A,dam,i,1"}),
    "and no more water than it has": (
        10 * 100_000,
        DAM | {"profiles": "hour,i|1,0.525|2,0.525", "hydro": f"{HYDRO}|dam,A,dam,i,1"},
    ),
    "a dry dam holds no reserve": (
        GAS_USD + 10 * 8760 * 10_000,
        {
            "profiles": "hour,i|1,0|2,0",
            "hydro": f"{HYDRO},provides_spinning|dam,A,dam,i,0,true",
            "existing": "resource,planned_mw|ct,200|dam,50",
            "reserves": "zone,product,fixed_mw|A,spinning,10",
        },
    ),
    "a store's reserve is what it can deliver": (
        GAS_USD + (10 - 10 * 0.8 / 2) * 8760 * 10_000,
        {
            "storage": f"{STORAGE},provides_spinning,reserve_duration_h|bat,A,battery,1,0.8,true,2",
            "existing": "resource,planned_mw,planned_mwh|ct,200,|bat,20,10",
            "reserves": "zone,product,fixed_mw|A,spinning,10",
        },
    ),
    "a store's credit is what it can deliver": (
        GAS_USD + 20_000 * (20 + 80 / (0.8 * 0.9)),
        {
            "years": YEAR("reserve_margin_fraction", 0.2),
            "thermal": f"{THERMAL},qualifying_fraction|ct,A,ct,gas,200,10,0.5",
            "storage": f"{STORAGE},min_charge_fraction,qualifying_fraction|bat,A,battery,0.9,0.9,0.2,1",
            "candidates": f"{CANDIDATE},capital_usd_per_mwh_year|bat,20000,100,20000",
        },
    ),
    "no more load is shed than there is": (
        GAS_USD + 5 * 5e6,
        {
            "years": YEAR("reserve_margin_fraction", 0.15),
            "thermal": f"{THERMAL},qualifying_fraction|ct,A,ct,gas,200,10,0.05",
            "flexible_demand": f"{DEMAND}|dr,A,dr,shed,0.01,500,1|dr2,A,dr,shed,0.01,500,1",
            "existing": "resource,planned_mw|ct,200|dr,500|dr2,90",
        },
    ),
    "a surface counts the plants on its axes": (
        GAS_USD / 2,
        {
            "years": YEAR("reserve_margin_fraction", 0.15),
            "thermal": f"{THERMAL},qualifying_fraction|ct,A,ct,gas,200,10,0.5",
            "profiles": "hour,s|1,0.5|2,0.5",
            "renewables": f"{RENEWABLE},elcc_axis|pv,A,solar,s,solar",
            "elcc": "surface,facet,intercept_mw,solar_slope|wind_solar,a,0,0.4",
            "existing": "resource,planned_mw|ct,200|pv,100",
        },
    ),
    "the RPS covers an electrolyser": (300 * 400_000, ELECTROLYSER | {"years": YEAR("rps_fraction", 1)}),
    "so does a share": (
        300 * 400_000,
        ELECTROLYSER | SHARE | {"policies": "policy,kind,share_fraction|clean,energy_share,1"},
    ),
    "unless it is of the gross load": (
        200 * 400_000 + GAS_USD / 2,
        ELECTROLYSER | SHARE | {"policies": "policy,kind,share_fraction,share_of|clean,energy_share,1,gross_load"},
    ),
    "load that gives way needs no credits": (
        43_800 * 200,
        {
            "thermal": None,
            "years": YEAR("rps_fraction", 1),
            "profiles": "hour,w|1,1|2,0.9",
            "renewables": f"{RENEWABLE},rps_eligible|wind,A,wind,w,true",
            "existing": "resource,planned_mw|wind,100",
            "unserved_steps": "zone,step,load_fraction,price_usd_per_mwh|A,1,0.1,200",
        },
    ),
    "a cap covers the only zone": (GAS_USD + 38_000 * 2000, {"years": YEAR("emission_cap_t", 400_000)}),
    "no upgrade is offered without a price": (
        20 * 100_000 + 0.8 * GAS_USD,
        {
            "profiles": "hour,w|1,1|2,1",
            "renewables": f"{RENEWABLE},transmission_zone|wind,A,wind,w,north",
            "transmission_zones": "transmission_zone,deliverable_mw|north,20",
            "candidates": f"{CANDIDATE}|wind,100000,",
        },
    ),
    "a curve may have a credit that is less than its fuel": (
        876_000 * 8 * (5 - 0.05 * 0.9 * 60),
        {
            "thermal": f"{THERMAL},capture_fraction,capture_cost_usd_per_t|ct,A,ct,gas,200,8,0.9,-60",
            "heat_rates": "resource,step,from_mw,heat_rate_mmbtu_per_mwh|ct,1,150,9",
        },
    ),
    "a fuel's price may be negative": (-GAS_USD, {"fuel_prices": "fuel,price_usd_per_mmbtu|gas,-5"}),
    "a plant is replaced when its life ends": (
        110e6 + 9 * 100 * 50_000,
        {
            "settings": "[discounting]\nrate = 0\nend_year = 2050",
            "years": "year|2030|2040",
            "thermal": None,
            "existing": None,
            "firm": "resource,zone,technology|well,A,geothermal",
            "candidates": "resource,year,overnight_usd_per_mw,lifetime_years|well,2030,1100000,11|well,2040,550000,11",
        },
    ),
    "a plant closes in its own year": (
        3 * GAS_USD / 2 + 17 * GAS_USD,
        {
            "settings": "[discounting]\nrate = 0\nend_year = 2050",
            "years": "year|2030|2040",
            "thermal": f"{THERMAL}|ct,A,ct,gas,200,10|cc,A,cc,gas,200,5",
            "existing": "resource,planned_mw,closing_year|ct,200,|cc,200,2033",
        },
    ),
}
WAYS = {
    "default": {},
    "direct": {"method": "direct"},
    "by period": {"scope": "period"},
    "linear": {"method": "linear", "whole_units": True},
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "way", [way if way == "default" else pytest.param(way, marks=pytest.mark.exhaustive) for way in WAYS]
)
@pytest.mark.parametrize("name", CASES)
def test_the_cost_is_as_worked_out_by_hand_and_is_proven(tmp_path, name, way):
    cost_usd, tables = CASES[name]
    standing = solve(plain(tmp_path / "case", **tables), tmp_path / "run", gap=1e-5, **WAYS[way]).standing()
    assert standing.best_cost_usd == pytest.approx(cost_usd, rel=2e-5, abs=1)
    assert standing.lower_bound_usd == pytest.approx(cost_usd, rel=2e-5, abs=1)
