"""The case of a stored run keeps the meaning that it had."""

import pytest

from modelgen.case.upgrade import read_stored_case
from modelgen.planning.timeline import year_weights
from tests.case.plain import STORAGE, THERMAL, written

OLD = {
    "years": "year,emission_cap_t,rps_fraction|2030,9,0.5|2040,9,0.5",
    "periods": "period,hours,weight|day,2,4380",
    "zones": "zone,in_emission_cap,in_rps,in_reserve_margin|A,False,True,False",
    "load": "hour,A_mw|1,100|2,100",
    "profiles": "hour,i|1,0.5|2,0.5",
    "fuels": "fuel,emissions_t_per_mmbtu|gas,0.05",
    "fuel_prices": "fuel,price_usd_per_mmbtu|gas,5",
    "thermal": f"{THERMAL},ramp_up_mw_per_h|ct,A,ct,gas,200,10,30",
    "firm": "resource,zone,technology,fuel,heat_rate_mmbtu_per_mwh|#chp,A,chp,gas,0",
    "hydro": "resource,zone,technology,energy_profile|dam,A,dam,i",
    "storage": f"{STORAGE},min_charge_fraction|bat,A,battery,0.9,0.8,0.25",
    "existing": "resource,planned_mw,planned_mwh|#chp,5,0|dam,5,0|bat,5,20",
    "candidates": "resource,year,capital_usd_per_mw_year,max_new_mw|ct,2030,9,400|ct,2040,9,200",
}


@pytest.mark.parametrize(("version", "weight", "window_h"), [(1, 10, 2), (2, 8.1078, 168)])
def test_old_defaults_become_values_and_what_had_no_effect_goes(tmp_path, version, weight, window_h):
    case = read_stored_case(written(tmp_path, f"format_version = {version}", **OLD))
    assert year_weights(case)[2030] == pytest.approx(weight, abs=1e-4)
    assert case.hydro.at["dam", "budget_window_h"] == window_h
    assert case.thermal.at["ct", "startup_limit_mw"] == 200
    assert case.storage.loc["bat", ["reserve_duration_h", "elcc_duration_h"]].tolist() == pytest.approx([0.8, 2.4])
    assert case.years["rps_sales_mwh"].tolist() == [876_000, 876_000]
    assert case.years["emission_cap_t"].isna().all() and case.firm.at["#chp", "fuel"] == ""
    assert case.candidates["max_new_mw"].tolist() == [200, 200]
