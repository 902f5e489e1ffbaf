"""Slips in the tables and columns for lifetimes, curves, reservoirs, shifts and named policies."""

import pytest

from tests.case.small import FILES, edited, problems_of, write_files

CURVE = "resource,step,from_mw,heat_rate_mmbtu_per_mwh\n"
POLICY = "policy,kind,cap_t,share_fraction\n"
OFFER = "resource,overnight_usd_per_mw,capital_usd_per_mw_year,lifetime_years,cost_of_capital_fraction,max_new_mw\n"
OFFER += "peaker,,9e4,,,500\n"


def with_columns(file, header, *rows):
    lines = FILES[file].splitlines()
    return {file: "".join(f"{line},{more}\n" for line, more in zip(lines, (header, *rows), strict=True))}


SLIPS = {
    "must rise from step to step": {"heat_rates.csv": CURVE + "peaker,1,40,11\npeaker,2,30,12\n"},
    "must be below the unit's unit_size_mw": {"heat_rates.csv": CURVE + "peaker,1,50,11\n"},
    "is below the heat rate before it": {"heat_rates.csv": CURVE + "peaker,1,30,9\n"},
    "so it can have only one heat rate": edited(("fuels.csv", "0.053", "-0.05"))
    | {"heat_rates.csv": CURVE + "peaker,1,30,11\n"},
    "give the fuel a biogenic_fraction": edited(("fuels.csv", "0.053", "-0.05"))
    | with_columns("thermal.csv", "capture_fraction", 0.9, 0),
    "needs a reservoir_h": with_columns("hydro.csv", "links_periods", "true")
    | {"period_order.csv": "position,period\n1,winter\n2,summer\n"},
    "period_order.csv, which lacks 'summer'": with_columns("storage.csv", "links_periods", "true")
    | {"period_order.csv": "position,period\n1,winter\n"},
    "is above the 150 MWh that planned_mw and max_duration_h allow": with_columns("storage.csv", "max_duration_h", 3),
    "so no load could shift": edited(("flexible_demand.csv", "shed,0.1", "shift,")),
    "applies to the kind shift only": with_columns("flexible_demand.csv", "max_delay_h", 2),
    "a line that can be built needs a limit": edited(("candidates.csv", "peaker,", "tie,,5000,,,\npeaker,")),
    "more than the 50000 that dumping a MWh costs": with_columns("firm.csv", "variable_cost_usd_per_mwh", -60_000),
    "give the overnight cost or the annuity, not both": {"candidates.csv": OFFER + "solar,1e6,7e4,30,,\n"},
    "an overnight cost is spread over it": {"candidates.csv": OFFER + "solar,1e6,,,,\n"},
    "applies to an overnight cost only": {"candidates.csv": OFFER + "solar,,7e4,30,0.07,\n"},
    "needs cap_t or rate_t_per_mwh": {"policies.csv": POLICY + "cap,emission_cap,,\n"},
    "does not apply to the kind emission_cap": {"policies.csv": POLICY + "cap,emission_cap,100,0.5\n"},
    "names nothing that counts": {"policies.csv": POLICY + "clean,energy_share,,0.5\n"},
    "a policy of kind energy_share cannot count it": {
        "policies.csv": POLICY + "clean,energy_share,,0.5\n",
        "policy_resources.csv": "policy,resource\nclean,battery\n",
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("message", SLIPS)
def test_a_slip_is_named_and_nothing_else(message, tmp_path):
    problems = problems_of(write_files(tmp_path, FILES | SLIPS[message]))
    assert [message in problem for problem in problems] == [True], problems
