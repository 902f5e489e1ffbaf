"""A planner's own constraints in the results, and the messages for those that no plan meets."""

import shutil

import numpy as np
import pytest
from openpyxl import load_workbook
from pytest import approx

import decarb
from modelgen.case.errors import CaseError
from modelgen.case.write import write_case
from modelgen.planning.custom import with_constraints
from tests.runs.processes import decarb as command
from tests.runs.processes import succeed
from tests.stages.test_by_hand import WAYS, WIND, flat_load, solved

MARKUP = "=1+1 <script>alert(1)</script>"
GAS_USD_PER_MW_YEAR = 50 * 8760


def with_wind(*constraints, usd_per_mw_year=500_000, dollar=1, **tables):
    """Wind blows in every hour, and so a MW of it saves $438,000 of gas a year. The year has a weight of 3."""
    rows = [dict(zip(("constraint", "lower", "upper", "penalty_usd"), each, strict=False)) for each in constraints]
    term = {"quantity": "capacity_mw", "resource": "wind", "year": 2030, "coefficient": 1}
    stated = {
        "years": [{"year": 2030, "weight": 3}],
        "renewables": [WIND],
        "fuel_prices": [{"fuel": "gas", "price_usd_per_mmbtu": 5 * dollar}],
        "candidates": [{"resource": "wind", "capital_usd_per_mw_year": usd_per_mw_year * dollar}],
        "constraints": rows,
        "constraint_terms": [term | {"constraint": row["constraint"]} for row in rows],
    }
    return flat_load(**stated | tables)


def pyomo_file(folder, **rules):
    lines = ["import pyomo.environ as pyo", "def add_constraints(model, case):"]
    lines += ["    wind, gas = model.built_mw['wind', 2030], model.built_mw['gas', 2030]"]
    lines += [f"    model.{name} = pyo.Constraint(expr={rule})" for name, rule in rules.items()]
    (folder / "my rules.py").write_text("\n".join(lines))
    return folder / "my rules.py"


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)
def test_a_floor_costs_what_wind_costs_above_gas(way, tmp_path):
    rules = pyomo_file(tmp_path, goal="2 * wind >= 80")
    table = solved(with_wind(("room", 10, 65)), tmp_path, way | {"constraints": rules}).constraints
    table, extra_usd = table.set_index("constraint"), 500_000 - GAS_USD_PER_MW_YEAR
    figures = ["year", "value", "slack", "missed_by", "price_usd", "discounted_price_usd"]
    assert table.loc["goal", figures].tolist() == approx([2030, 80, 0, 0, extra_usd / 2, 3 * extra_usd / 2])
    assert table.loc["room", figures].tolist() == approx([2030, 40, 25, 0, 0, 0])


@pytest.mark.slow
@pytest.mark.parametrize("way", [WAYS["horizon"], WAYS["period"]], ids=["horizon", "period"])
def test_on_a_kink_the_price_is_what_easing_the_limit_saves(way, tmp_path):
    """Each MW of wind, which would save $38,000, needs a MW of a dear plant. Any price up to its cost is a dual."""
    offers = {"resource": ["wind", "dear"], "capital_usd_per_mw_year": [400_000, 900_000]}
    case = with_wind(renewables=[WIND, WIND | {"resource": "dear"}], candidates=offers)
    rules = pyomo_file(tmp_path, paired="wind - model.built_mw['dear', 2030] <= 0", idle="gas >= 0")
    table = solved(case, tmp_path, way | {"constraints": rules}).constraints.set_index("constraint")
    assert table["price_usd"].to_dict() == approx({"paired": 400_000 - GAS_USD_PER_MW_YEAR, "idle": 0})


@pytest.mark.slow
@pytest.mark.parametrize("dollar", [1, 1000])
def test_a_ceiling_has_a_negative_price_in_the_cases_own_money(dollar, tmp_path):
    case = with_wind(("land", None, 30), usd_per_mw_year=400_000, dollar=dollar)
    case.settings.penalties.unserved_usd_per_mwh *= dollar
    (row,) = solved(case, tmp_path, {}).constraints.itertuples()
    assert (row.value, row.price_usd) == approx((30, dollar * (400_000 - GAS_USD_PER_MW_YEAR)))


@pytest.mark.slow
def test_a_missed_constraint_is_priced_at_its_penalty_and_shown_as_text_everywhere(tmp_path):
    results, run = solved(with_wind((MARKUP, 40, None, 1000)), tmp_path, {}), tmp_path / "run"
    (row,) = results.constraints.itertuples()
    assert row.constraint == MARKUP and (row.value, row.slack, row.missed_by, row.price_usd) == approx((0, 0, 40, 1000))
    page = (results.folder / "report.html").read_text()
    assert "Your own constraints" in page and "3,000.00" in page and "<script>alert" not in page
    cell = load_workbook(results.folder / "results.xlsx")["constraints"]["A2"]
    assert (cell.value, cell.data_type) == (MARKUP, "s")
    assert decarb.Results(shutil.copytree(results.folder, tmp_path / "copy")).constraints.equals(results.constraints)

    (results.folder / "constraints.csv").unlink()
    assert "constraints.csv is missing or altered" in command("audit", run).output
    succeed("report", run)
    assert decarb.Results(run).constraints.equals(results.constraints)


@pytest.mark.slow
def test_an_evaluation_has_values_and_no_prices(tmp_path):
    (tmp_path / "plan.csv").write_text("resource,year,in_service_mw\nwind,2030,55\n")
    results = decarb.evaluate(with_wind(("goal", 40)), tmp_path / "plan.csv", tmp_path / "run", workers=1)
    (row,) = results.constraints.itertuples()
    assert (row.value, row.slack) == approx((55, 15)) and np.isnan([row.price_usd, row.discounted_price_usd]).all()


@pytest.mark.slow
def test_a_case_without_any_shows_none_and_leaves_the_name_to_the_user(tmp_path):
    results = solved(flat_load(), tmp_path, {})
    assert results.constraints.empty and not (results.folder / "constraints.csv").exists()
    assert "Your own constraints" not in (results.folder / "report.html").read_text()
    assert "constraints" not in load_workbook(results.folder / "results.xlsx")
    (results.folder / "constraints.csv").write_text("mine")
    (results.folder / "costs.csv").unlink()
    succeed("report", tmp_path / "run")
    assert (results.folder / "constraints.csv").read_text() == "mine"


def test_a_pyomo_constraint_out_of_reach_is_named_by_its_file(tmp_path):
    with pytest.raises(CaseError) as refused:
        with_constraints(with_wind(), path := pyomo_file(tmp_path, goal="gas >= 5"))
    reason = "its lower limit of 5 cannot be reached: its terms add up to 0 at most"
    assert str(refused.value) == f"{path}: constraint 'goal': {reason}"


def test_a_conflict_names_each_file_and_only_the_constraints_in_it(tmp_path):
    write_case(with_wind(("any", 0), ("land", None, 30), ("soft", None, 1, 5)), tmp_path / "case")
    path = pyomo_file(tmp_path, loose="wind <= 900", goal="wind >= 40")
    refused = command("solve", tmp_path / "case", "--constraints", path, "--run", tmp_path / "run")
    assert refused.exit_code == 2 and not (tmp_path / "run").exists()
    assert all(words in refused.stderr for words in ("'goal'", str(path), "'land'", "constraints.csv, row 3"))
    assert not any(name in refused.stderr for name in ("'any'", "'soft'", "'loose'"))


@pytest.mark.parametrize(("name", "place"), [("case", "constraints.csv, row 3"), ("case.xlsx", "sheet constraints")])
def test_a_conflict_within_the_case_is_found_by_check(name, place, tmp_path):
    write_case(with_wind(("goal", 40), ("land", None, 30)), tmp_path / name)
    refused = command("check", tmp_path / name)
    assert refused.exit_code == 2 and place in refused.stderr
    assert "constraint 'land' cannot be met together with 'goal'" in refused.stderr


def test_a_constraint_that_needs_a_fraction_of_a_unit_is_warned_of(tmp_path, caplog):
    case = with_wind(candidates={"resource": ["gas", "wind"], "capital_usd_per_mw_year": 1e5, "max_new_mw": 200})
    with_constraints(case, path := pyomo_file(tmp_path, half="gas == 50"))
    assert f"{path}: constraint 'half' cannot be met in whole thermal units" in caplog.text


def test_a_held_plan_that_breaks_a_constraint_is_refused_by_its_name(tmp_path):
    (plan := tmp_path / "plan.csv").write_text("resource,year,in_service_mw\nwind,2030,39\n")
    with pytest.raises(CaseError, match=r"constraint 'goal' cannot be met by the plan .*plan\.csv"):
        decarb.evaluate(with_wind(("goal", 40), ("land", None, 90)), plan, tmp_path / "run")
    assert not (tmp_path / "run").exists()
