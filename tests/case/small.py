"""A small case that uses every table, as the files that a planner would type."""

import pandas as pd
import pytest

from modelgen.case.assembly import KEYS
from modelgen.case.errors import CaseError
from modelgen.case.read import read_case

FILES = {
    "case.toml": 'format_version = 3\nname = "small"\n\n[discounting]\nrate = 0.04\nend_year = 2050\n',
    "years.csv": (
        "year,emission_cap_t,rps_fraction,reserve_margin_fraction\n2030,2500000,0.2,0.15\n2040,1200000,0.35,0.15\n"
    ),
    "periods.csv": "period,hours,weight,first_day\nwinter,3,1460,15\nsummer,2,2190,196\n",
    "zones.csv": "zone,in_emission_cap,in_rps,in_reserve_margin\nNA,true,true,true\nCôte Sud,false,false,false\n",
    "lines.csv": "line,from_zone,to_zone,forward_limit_mw,reverse_limit_mw\ntie,Côte Sud,NA,1200,450.5\n",
    "interfaces.csv": "interface,limit_mw\nimports,400\n",
    "interface_lines.csv": "interface,line\nimports,tie\n",
    "fuels.csv": "fuel,emissions_t_per_mmbtu\ngas,0.053\n",
    "fuel_prices.csv": "fuel,year,month,price_usd_per_mmbtu\ngas,,,4.5\ngas,2040,,6\ngas,2040,1,7.25\n",
    "thermal.csv": (
        "resource,zone,technology,fuel,unit_size_mw,min_output_mw,heat_rate_mmbtu_per_mwh,startup_cost_usd,"
        "startup_limit_mw,can_retire,qualifying_fraction,provides_spinning,provides_regulation\n"
        '"Peñasco, CC",NA,ccgt,gas,400,160,6.875,24000,200,true,0.95,true,true\n'
        "peaker,NA,ct,gas,50,20,10.5,1500,,false,1,true,false\n"
    ),
    "renewables.csv": (
        "resource,zone,technology,profile,transmission_zone,rps_eligible,elcc_axis\n"
        "solar,NA,solar,sun,desert,true,solar\n"
    ),
    "firm.csv": "resource,zone,technology\ngeothermal,Côte Sud,geothermal\n",
    "hydro.csv": "resource,zone,technology,energy_profile,min_profile,max_profile\ndam,Côte Sud,hydro,water,low,high\n",
    "storage.csv": (
        "resource,zone,technology,charge_efficiency,discharge_efficiency,min_duration_h\nbattery,NA,battery,0.92,0.92,2\n"
    ),
    "flexible_demand.csv": "resource,zone,technology,kind,energy_fraction\nsmelter,NA,demand,shed,0.1\n",
    "existing.csv": (
        "resource,year,planned_mw,planned_mwh,min_kept_mw\n"
        '"Peñasco, CC",,1600,,400\n"Peñasco, CC",2040,1200,,0\n'
        "geothermal,,80,,\ndam,,300,,\nbattery,,50,200,\nsmelter,,40,,\n"
    ),
    "candidates.csv": (
        "resource,year,capital_usd_per_mw_year,capital_usd_per_mwh_year,min_new_mw,max_new_mw\n"
        "peaker,,90000,,,500\nsolar,2030,70000,,100,3000\nsolar,2040,55000,,100,5000\n"
    ),
    "transmission_zones.csv": "transmission_zone,upgrade_usd_per_mw_year,deliverable_mw\ndesert,30000,500\n",
    "reserves.csv": "zone,product,load_fraction\nNA,spinning,0.03\n",
    "elcc.csv": "surface,facet,intercept_mw,solar_slope\nwind_solar,1,0,0.4\nwind_solar,2,200,0.05\n",
    "constraints.csv": "constraint,lower,upper\nland,,4500\n",
    "constraint_terms.csv": "constraint,quantity,resource,year,coefficient\nland,capacity_mw,solar,2040,1\n",
    "load.csv": (
        "year,period,hour,NA_mw,Côte Sud_mw\n"
        ",winter,1,900,100\n,winter,2,1100.5,120\n,winter,3,1000,110\n,summer,1,1250,130\n,summer,2,1400,150.25\n"
        "2040,summer,2,1500,160\n"
    ),
    "profiles.csv": (
        "period,hour,sun,water,low,high\n"
        "winter,1,0,0.4,0.1,0.9\nwinter,2,0.55,0.4,0.1,0.9\nwinter,3,0.125,0.4,0.1,0.9\n"
        "summer,1,0.9,0.3,0.2,0.8\nsummer,2,0.3,0.3,0.2,0.8\n"
    ),
    "reserve_needs.csv": (
        "period,hour,zone,regulation_up_mw\n"
        "winter,1,NA,10\nwinter,2,NA,12\nwinter,3,NA,11\nsummer,1,NA,14\nsummer,2,NA,15\n"
    ),
}


def write_files(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        if content is not None:
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def edited(*edits):
    """The files after edits of the form (file, old, new)."""
    files = dict(FILES)
    for name, old, new in edits:
        assert old in files[name]
        files[name] = files[name].replace(old, new, 1)
    return files


def problems_of(folder):
    """The lines of the folder's error, with paths from the folder on."""
    with pytest.raises(CaseError) as caught:
        read_case(folder)
    return [str(problem).replace(f"{folder}/", "") for problem in caught.value.problems]


def assert_same(case, other):
    assert case.settings == other.settings
    for table in KEYS:
        pd.testing.assert_frame_equal(getattr(case, table), getattr(other, table), check_exact=True, obj=table)
