"""Systems of one or two plants, whose least cost under GenX's rules can be worked out by hand."""

import pytest
from pytest import approx

import decarb
from tests.importers.genx_folders import written

GAS = {"Existing_Cap_MW": 100, "Cap_Size": 100, "Fuel": "gas", "Heat_Rate_MMBTU_per_MWh": 10}  # $50/MWh


def system(folder, plants, load_mw, periods=1, profiles=None, gas_usd=5, settings=None, tables=None):
    """The periods share 8,760 hours equally. `plants` has the file and the cells of each, and `load_mw` each zone's."""
    hours = len(load_mw[0])
    demand = {"Voll": [1000], "Demand_Segment": [1], "Cost_of_Demand_Curtailment_per_MW": [1]}
    demand |= {"Max_Demand_Curtailment": [1], "Rep_Periods": [periods], "Timesteps_per_Rep_Period": [hours // periods]}
    demand |= {"Sub_Weights": [8760 / periods] * periods, "Time_Index": range(1, hours + 1)}
    files = {
        "system/Demand_data": demand | {f"Demand_MW_z{zone}": mw for zone, mw in enumerate(load_mw, 1)},
        "system/Fuels_data": {"gas": [0.05, *(gas_usd if isinstance(gas_usd, list) else [gas_usd] * hours)]},
        "system/Generators_variability": {"Time_Index": range(1, hours + 1), **(profiles or {})},
    }
    for name, (file, cells) in plants.items():
        files[f"resources/{file}"] = {column: [cell] for column, cell in {"Resource": name, "Zone": 1, **cells}.items()}
    return decarb.import_genx(written(folder / "genx", files | (tables or {}), {"UCommit": 2} | (settings or {}))).case


def cost_usd(folder, *args, **options):
    case = system(folder, *args, **options)
    return decarb.solve(case, folder / "run", method="linear", gap=1e-6, workers=1).summary["objective"]


pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("ratio_h", "gas_mwh"), [(None, 50 * 4380), (2, 0)])
def test_linked_hydro_carries_only_the_hours_of_its_ratio(tmp_path, ratio_h, gas_mwh):
    dam = {"Existing_Cap_MW": 100, "LDS": 1, "Hydro_Energy_to_Power_Ratio": ratio_h}
    order = {"Period_Index": [1, 2], "Rep_Period": [1, 2], "Rep_Period_Index": [1, 2]}
    plants, wet_then_dry = {"gas": ("Thermal", GAS), "dam": ("Hydro", dam)}, {"dam": [1, 1, 0, 0]}
    usd = cost_usd(tmp_path, plants, [[50] * 4], 2, wet_then_dry, tables={"system/Period_map": order})
    assert usd == approx(50 * gas_mwh, abs=10)


def wind_for_a_share(folder, share, tag=1, settings=None):
    """The MW of wind, at a capacity factor of a half, for 95 MW of load behind a line that loses a tenth."""
    wind = {"New_Build": "true", "Inv_Cost_per_MWyr": 1e6, "ESR_1": tag}
    line = {"Network_Lines": [1], "Start_Zone": [1], "End_Zone": [2], "Line_Max_Flow_MW": [200]}
    tables = {
        "system/Network": line | {"Line_Loss_Percentage": [0.1]},
        "policies/Energy_share_requirement": {"ESR_1": [share] * 2},
    }
    plants = {"gas": ("Thermal", GAS | {"Existing_Cap_MW": 200}), "wind": ("Vre", wind)}
    settings = {"EnergyShareRequirement": 1} | (settings or {})
    case = system(folder, plants, [[0, 0], [95, 95]], 1, {"wind": [0.5] * 2}, settings=settings, tables=tables)
    capacity = decarb.solve(case, folder / "run", method="linear", gap=1e-6, workers=1).capacity
    return capacity.query("resource == 'wind'")["in_service_mw"].sum()


@pytest.mark.parametrize(
    ("share", "tag", "settings", "wind_mw"),
    [
        (1, 1, {"IncludeLossesInESR": 1}, 210),
        (1, 1, {"IncludeLossesInESR": 1, "Trans_Loss_Segments": 0}, 190),
        (1.1, 1, {}, 209),
        (1, 2, {}, 95),
    ],
)
def test_an_energy_share_is_of_the_gross_load_and_the_losses_that_count(tmp_path, share, tag, settings, wind_mw):
    assert wind_for_a_share(tmp_path, share, tag, settings) == approx(wind_mw, rel=1e-4)


@pytest.mark.parametrize(("gas_usd", "usd_per_h"), [([-2, -4], -1500), ([-2, 4], 500)])
def test_fuel_prices_may_be_negative(tmp_path, gas_usd, usd_per_h):
    usd = cost_usd(tmp_path, {"gas": ("Thermal", GAS)}, [[50, 50]], gas_usd=gas_usd)
    assert usd == approx(8760 * usd_per_h, rel=1e-5)


def test_fixed_costs_may_be_negative(tmp_path):
    gas = GAS | {"Fixed_OM_Cost_per_MWyr": -700, "Inv_Cost_per_MWyr": -300, "New_Build": "TRUE", "Max_Cap_MW": 300}
    assert cost_usd(tmp_path, {"gas": ("Thermal", gas)}, [[0, 0]]) == approx(-300 * 700 - 200 * 300, rel=1e-5)


def test_a_ramp_of_0_holds_the_output(tmp_path):
    gas = GAS | {"Ramp_Up_Percentage": 0, "Ramp_Dn_Percentage": 0}
    assert cost_usd(tmp_path, {"gas": ("Thermal", gas)}, [[40, 60]]) == approx(4380 * (80 * 50 + 20 * 1000), rel=1e-4)


def test_a_unit_is_out_where_less_than_its_minimum_is_available(tmp_path):
    usd = cost_usd(tmp_path, {"gas": ("Thermal", GAS | {"Min_Power": 0.5})}, [[60, 60]], 1, {"gas": [1, 0.4]})
    assert usd == approx(4380 * 60 * (50 + 1000), rel=1e-5)


def test_shifted_demand_is_served_at_any_rate(tmp_path):
    # All 30 MWh of the three dear hours move to the one in which gas is free.
    cars = {"Existing_Cap_MW": 10, "Max_Flexible_Demand_Delay": 3, "Fixed_OM_Cost_per_MWyr": 100}
    plants = {"gas": ("Thermal", GAS), "cars": ("Flex_demand", cars)}
    assert cost_usd(tmp_path, plants, [[10] * 4], gas_usd=[5, 5, 5, 0]) == approx(10 * 100, abs=1)


def test_a_resource_that_can_do_nothing_keeps_its_fixed_cost(tmp_path):
    plants = {"gas": ("Thermal", GAS), "cars": ("Flex_demand", {"Existing_Cap_MW": 10, "Fixed_OM_Cost_per_MWyr": 100})}
    assert cost_usd(tmp_path, plants, [[10, 10]]) == approx(8760 * 10 * 50 + 10 * 100, rel=1e-6)


def test_no_limit_is_invented_that_keeps_a_store_from_charging(tmp_path):
    # Five hours of load are charged in the one hour of sun.
    battery = {"New_Build": 1, "Inv_Cost_per_MWyr": 1000, "Max_Duration": 10}
    plants = {"sun": ("Vre", {"Existing_Cap_MW": 60}), "battery": ("Storage", battery)}
    assert cost_usd(tmp_path, plants, [[10] * 6], 1, {"sun": [1, 0, 0, 0, 0, 0]}) == approx(50 * 1000, rel=1e-4)


def test_no_limit_is_invented_that_keeps_a_fleet_from_meeting_the_margin(tmp_path):
    gas = {"New_Build": 1, "Cap_Size": 10, "Inv_Cost_per_MWyr": 1000, "Derating_factor_1": 0.4}
    tables, settings = {"policies/Capacity_reserve_margin": {"CapRes_1": [1.2]}}, {"CapacityReserveMargin": 1}
    usd = cost_usd(tmp_path, {"gas": ("Thermal", gas)}, [[100, 100]], settings=settings, tables=tables)
    assert usd == approx(1000 * 220 / 0.4, rel=1e-4)
