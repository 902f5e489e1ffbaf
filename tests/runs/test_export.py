"""An export, read as a referee would: with its own files and a solver, and with nothing of decarb."""

import json
import os
import re
import subprocess
import sys

import highspy
import pandas as pd
import pytest
from pytest import approx

import decarb
from modelgen.examples import example_case
from tests.reference.random_cases import random_case
from tests.results.test_constraints import with_wind
from tests.runs.processes import succeed
from tests.stages.test_by_hand import GAS, flat_load
from tests.stages.test_distinct_units import with_like_reserves

pytestmark = pytest.mark.slow

YEARLY_COSTS = ["investment", "maintenance", "transmission"]


def exported(case, tmp_path, batches="*", **settings):
    results = decarb.solve(case, tmp_path / "run", workers=1, **settings)
    succeed("audit", tmp_path / "run", "--batch", batches, "--out", tmp_path / "out")
    return results, tmp_path / "out"


def in_dollars(folder, objective):
    """By the formula that the README prints."""
    factor, offset = re.search(r"dollars = (\S+) \* objective \+ (\S+)", (folder / "README.md").read_text()).groups()
    return float(factor) * objective + float(offset)


def by_highs(folder):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(folder / "model.mps"))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs


def dollars_by_highs(folder):
    return in_dollars(folder, by_highs(folder).getObjectiveValue())


def dollars_by_script(folder):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    printed = subprocess.run(
        ["sh", folder / "run.sh"], env=environment | {"PYTHON": sys.executable}, capture_output=True, text=True
    )
    assert printed.returncode == 0, printed.stderr
    return float(re.search(r"Present value in dollars: (\S+)", printed.stdout)[1])


def steps(results, stage):
    return results.convergence.query("stage == @stage").set_index("number")


@pytest.fixture(scope="module")
def by_period(tmp_path_factory):
    return exported("tiny", tmp_path_factory.mktemp("export"), scope="period", gap=0.05)


def test_the_period_lps_add_up_to_the_plans_operating_cost(by_period):
    results, out = by_period
    trials = steps(results, "dispatch")["trial_value_usd"]
    folders = list(out.glob(f"dispatch-{trials.idxmin():04}/*"))
    assert len(folders) == len(results.periods)
    total_usd = 0
    for folder in folders:
        highs, columns = by_highs(folder), pd.read_csv(folder / "columns.csv")
        columns["cost"] = highs.getLp().col_cost_ * pd.Series(highs.getSolution().col_value)
        steering = columns.loc[columns["family"].isin(["over_share", "under_share"]), "cost"].sum()
        total_usd += in_dollars(folder, highs.getObjectiveValue() - steering)
    operating = results.costs[~results.costs["kind"].isin(YEARLY_COSTS)]
    assert total_usd == approx(operating["discounted_cost_usd"].sum(), rel=1e-6)


def test_the_master_problem_gives_the_bound(by_period):
    results, out = by_period
    folder = max(out.glob("relax-000[1-5]-bound/bound"), key=dollars_by_highs)
    bound_usd = steps(results, "relax").at[5, "lower_bound_usd"]
    assert json.loads((folder / "objective.json").read_text())["offset_usd"] > 0
    assert dollars_by_highs(folder) == approx(bound_usd, rel=1e-8) == dollars_by_script(folder)
    nearest = json.loads(next(out.glob("relax-*/nearest/objective.json")).read_text())
    assert nearest["factor_usd"] is None and "no cost" in nearest["meaning"]


def test_every_column_and_row_has_its_name_unit_and_meaning(by_period):
    _, out = by_period
    assert "thermal_min_up" in (out / "formulation.md").read_text()
    for folder in {each.parent.name.partition("-")[0] + each.name: each for each in out.glob("*/*")}.values():
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(folder / "model.mps"))
        for file, names in (("columns.csv", highs.getLp().col_names_), ("rows.csv", highs.getLp().row_names_)):
            table = pd.read_csv(folder / file)
            assert table["name"].tolist() == list(names)
            assert table[["family", "unit", "meaning"]].notna().all(axis=None)


def test_a_balance_row_is_that_of_the_zone_and_hour_that_it_names(by_period):
    _, out = by_period
    folder = next(out.glob("relax-0001/y*"))
    rows = pd.read_csv(folder / "rows.csv").assign(rhs=by_highs(folder).getLp().row_lower_)
    row = rows.query("family == 'balance' and item == 'Coast' and hour == 3").iloc[0]
    looked_up = succeed(
        *("audit", out.parent / "run", "--batch=relax-0001", "--solve", folder.name),
        *("--lookup=balance", "--resource=Coast", "--hour=3"),
    ).splitlines()
    assert len(looked_up) == 3 and looked_up[1].split()[1:4] == [row["name"], "balance", "Coast"]
    assert row["rhs"] == approx(example_case("tiny").load.at[(row["year"], row["period"], 3), "Coast_mw"])


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_the_horizon_and_the_groups_of_a_cold_start_give_the_runs_dollars(solver, tmp_path):
    if solver == "gurobi":
        pytest.importorskip("gurobipy")
    case = random_case(1, hours=4, periods=1)  # within a size-limited licence
    results, out = exported(case, tmp_path, scope="horizon", start="cold", groups=2, gap=0.2, solver=solver)
    of_slblr = steps(results, "dispatch")["trial_value_usd"].iloc[1:]  # the first only sets the level
    horizon = out / f"dispatch-{of_slblr.idxmin():04}" / "horizon"
    assert dollars_by_highs(horizon) == approx(results.summary["objective"], rel=1e-7) == dollars_by_script(horizon)
    for number, value_usd in steps(results, "coordinate")["trial_value_usd"][:3].items():
        assert dollars_by_script(out / f"coordinate-{number:04}" / "horizon") == approx(value_usd, rel=1e-7)
    assert max(in_dollars(folder, 0) for folder in out.glob("coordinate-000[1-3]/horizon")) > 1e6


def test_the_choice_by_years_gives_a_bound_near_the_cost(tmp_path):
    results, out = exported(random_case(1, hours=4, periods=1), tmp_path, "branch-*-least", gap=1e-3)
    cost_usd = results.summary["objective"]
    assert 0.99 * cost_usd < max(map(dollars_by_highs, out.glob("*/choice"))) <= cost_usd


def test_money_that_was_scaled_for_the_solver_comes_back_whole(tmp_path):
    case = with_wind(("goal", 40), dollar=1000)
    case.settings.penalties.unserved_usd_per_mwh *= 1000
    _, out = exported(case, tmp_path, "direct-0001", method="direct")
    assert dollars_by_highs(out / "direct-0001" / "horizon") == approx(3 * 1000 * (40 * 500_000 + 60 * 50 * 8760))


def test_the_units_of_a_class_are_listed_and_found_under_each_resources_name(tmp_path):
    names = ["gas [a]", "gas, b", "oil"]
    thermal = [GAS | {"resource": name, "heat_rate_mmbtu_per_mwh": 10 + (name == "oil")} for name in names]
    case = flat_load(thermal=thermal, existing={"resource": names, "planned_mw": [100, 300, 200]})
    _, out = exported(case, tmp_path, "relax-0001", scope="horizon")
    classes = pd.read_csv(out / "relax-0001" / "horizon" / "classes.csv")
    assert classes[["class", "resource", "most_units"]].to_numpy().tolist() == [
        ["gas [a]", "gas [a]", 1],
        ["gas [a]", "gas, b", 3],
        ["oil", "oil", 2],
    ]
    found = succeed("audit", tmp_path / "run", "--batch=relax-0001", "--lookup=is_on", "--resource=gas, b", "--hour=2")
    assert len(found.splitlines()) == 3 and re.search(r"is_on +gas \[a\] +2030 +p +2 ", found)


def test_an_average_is_listed_with_the_units_that_it_stands_for(tmp_path):
    case = with_like_reserves(0)
    _, out = exported(case, tmp_path, "relax-0001", scope="period", averages=1, gap=0.5)
    folder = next(out.glob("*/y*"))
    classes, columns = pd.read_csv(folder / "classes.csv"), pd.read_csv(folder / "columns.csv")
    assert set(classes["resource"]) == set(case.thermal.index)
    assert set(classes["class"]) == set(columns.query("family == 'is_on'")["item"])
    assert classes["class"].nunique() < len(classes)
