"""One zone with a load of 100 MW all year, and gas at $50/MWh, to which a test adds what it is about."""

from modelgen.load import load_case
from tests.case.small import write_files

THERMAL = "resource,zone,technology,fuel,unit_size_mw,heat_rate_mmbtu_per_mwh"
STORAGE = "resource,zone,technology,charge_efficiency,discharge_efficiency"
LINES = "line,from_zone,to_zone,forward_limit_mw,reverse_limit_mw"
GAS_USD = 876_000 * 50

_TABLES = {
    "years": "year,weight|2030,1",
    "periods": "period,hours,weight|day,2,4380",
    "zones": "zone|A",
    "load": "hour,A_mw|1,100|2,100",
    "fuels": "fuel,emissions_t_per_mmbtu|gas,0.05",
    "fuel_prices": "fuel,price_usd_per_mmbtu|gas,5",
    "thermal": f"{THERMAL}|ct,A,ct,gas,200,10",
    "existing": "resource,planned_mw|ct,200",
}


def written(folder, settings="", **tables):
    """Rows are divided by a bar, and a table of None is left out."""
    files = {f"{name}.csv": rows and rows.replace("|", "\n") for name, rows in tables.items()}
    return write_files(folder, files | {"case.toml": f'name = "plain"\n{settings}'})


def plain(folder, settings="", **tables):
    return load_case(written(folder, settings, **_TABLES | tables))


def scenario(folder, base, **tables):
    plain(folder / "base", **base)
    return load_case(written(folder / "scenario", 'base = "../base"', **tables))
