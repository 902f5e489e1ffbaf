import json
import os
import shutil
import signal
from dataclasses import replace

import pandas as pd
import pytest

from orchestrator.lifecycle.publish import publish
from orchestrator.results.reader import Results
from orchestrator.results.summary import summary_lines
from orchestrator.results.tables import COLUMNS, capacity_table, changes_table
from orchestrator.run.plan import Plan, read_plan, read_schedules
from orchestrator.run.settings import Settings
from orchestrator.run.standing import Standing
from orchestrator.rundir.directory import RunDirectory
from orchestrator.system.errors import RunError
from tests.plans import write_plan
from tests.stages.solving import solve

CC = "Peñasco, CC"


def copied(run, tmp_path):
    return RunDirectory.open(shutil.copytree(run.path, tmp_path / "copy"))


def files_of(run):
    return {path.name: path.read_bytes() for path in (run.path / "results").iterdir()}


def test_summary_and_costs_agree_with_the_reference_optimum(run):
    results, optimum = Results(run.path), run.standing().best_cost_usd
    summary = results.summary
    assert summary["objective"] == pytest.approx(optimum, rel=1e-7)
    assert results.costs["discounted_cost_usd"].sum() == pytest.approx(optimum, rel=1e-7)
    assert summary["gap"] == pytest.approx(0.001, rel=1e-3)
    assert (summary["status"], summary["verified"], summary["iterations"]) == ("solved", True, 1)
    assert (summary["slacks"], summary["clustered"], summary["investments_held"]) == ([], False, False)
    assert summary["size"]["variables"] > summary["size"]["binaries"] > 0


def test_names_reach_the_tables_intact(run):
    results = Results(run.path)
    assert set(results.capacity["zone"]) == {"NA", "Côte Sud"}
    assert CC in set(results.units["resource"])
    assert results.emissions.query("source == 'fuel' and capped")["zone"].tolist() == ["NA", "NA"]


def test_a_missed_target_is_named_first(over_cap):
    results = Results(over_cap.path)
    emitted = results.policy.set_index("year").at[2040, "emissions_t"]
    [slack] = results.summary["slacks"]
    assert list(results.summary)[:2] == ["status", "slacks"]
    assert (slack["kind"], slack["year"], slack["amount"]) == ("emission_excess", 2040, pytest.approx(emitted - 1000))
    assert summary_lines(results.summary)[0] == f"Emission excess: {emitted - 1000:,.0f} t in 2040."


def test_a_schedule_adds_up_to_the_years_energy(run):
    results = Results(run.path)
    output_mwh = sum(
        weight * results.schedule(2040, period).query("quantity == 'output_mw' and name == 'solar'")["value"].sum()
        for period, weight in run.case.periods["weight"].items()
    )
    assert output_mwh > 0
    assert results.energy.query("resource == 'solar' and year == 2040")["output_mwh"].item() == pytest.approx(
        output_mwh
    )
    with pytest.raises(RunError, match="did you mean 'winter'"):
        results.schedule(2040, "wintr")
    with pytest.raises(RunError, match="2030, 2040"):
        results.schedule(2035, "winter")


@pytest.mark.parametrize(
    ("kept_mw", "expected"),
    [
        ((1600, 1200), [(2040, "planned_closure", 400)]),
        ((1600, 0), [(2040, "planned_closure", 400), (2040, "retired", 1200)]),
        ((800, 800), [(2030, "retired", 800)]),
    ],
)
def test_planned_closures_are_told_from_retirements(small, kept_mw, expected):
    rows = [(CC, 0, year, mw, 0.0) for year, mw in zip((2030, 2040), kept_mw, strict=True) if mw]
    capacity = pd.DataFrame(rows, columns=["resource", "vintage", "year", "in_service_mw", "in_service_mwh"])
    changes = changes_table(small, capacity_table(small, Plan(capacity, None, None, None)))
    found = changes.loc[changes["resource"] == CC, ["year", "change", "capacity_mw"]]
    assert list(found.itertuples(index=False, name=None)) == expected


def test_a_linear_run_is_labelled_and_has_prices(run, tmp_path):
    linear = solve(run.case, tmp_path / "linear", method="linear")
    summary, results = publish(linear, "solved"), Results(linear.path)
    assert summary["clustered"]
    assert all("(linear model)" in line for line in summary_lines(summary)[:2])
    assert set(results.costs["model"]) == set(results.convergence["model"]) == {"linear"}
    assert summary["size"]["largest_file"]["columns"] > 0
    in_plan = results.schedule(2040, "winter").query("quantity == 'price_usd_per_mwh'").set_index(["name", "hour"])
    in_table = results.prices.query("year == 2040 and period == 'winter'").set_index(["zone", "hour"])
    assert in_plan["value"].any()
    assert in_table["price_usd_per_mwh"].to_dict() == pytest.approx(in_plan["value"].to_dict(), abs=1e-4)


def test_a_run_without_a_plan_has_nulls_and_empty_tables(small, tmp_path):
    run = RunDirectory.create(tmp_path / "run", small, Settings())
    with pytest.raises(RunError, match="holds no results"):
        Results(run.path)
    summary = publish(run, "stopped")
    assert [summary[key] for key in ("objective", "lower_bound", "gap", "slack_cost")] == [None] * 4
    assert summary["verified"] is False
    for name, columns in COLUMNS.items():
        table = getattr(Results(run.path), name)
        assert table.empty
        assert list(table) == columns


def test_a_plan_that_fails_the_verifier_has_no_cost(run, tmp_path):
    run = copied(run, tmp_path)
    good = run.path / run.standing().best_plan
    plan = read_plan(good)
    halved = replace(plan, capacity=plan.capacity.assign(in_service_mw=plan.capacity["in_service_mw"] / 2))
    bad = run.store_plan(lambda path: write_plan(path, halved, read_schedules(good)), "bad")
    run.save(Standing(best_cost_usd=1.0, best_plan=bad), {})
    summary = publish(run, "solved")
    assert (summary["status"], summary["verified"], summary["objective"]) == ("failed", False, None)
    assert summary["violations"]
    assert Results(run.path).costs.empty
    assert "plan.h5" not in files_of(run)


def test_publishing_again_gives_the_same_bytes_and_keeps_the_users_files(run, tmp_path):
    copy = copied(run, tmp_path)
    (copy.path / "results" / "notes.txt").write_text("mine")
    publish(copy, "solved")
    assert files_of(copy) == files_of(run) | {"notes.txt": b"mine"}


def test_a_summary_never_gets_the_tables_of_later_results(run, tmp_path):
    copy = copied(run, tmp_path)
    opened = Results(copy.path)
    copy.save(Standing(), {})
    publish(copy, "stopped")
    with pytest.raises(RunError, match="written again"):
        _ = opened.costs


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    ("call", "number"), [("fsync", 1), ("rename", 1), ("replace", 1), ("rename", 2), ("unlink", 2)]
)
def test_a_kill_never_leaves_a_mix(run, tmp_path, call, number):
    run = copied(run, tmp_path)
    (run.path / "results" / "notes.txt").write_text("mine")
    old = files_of(run)
    run.save(Standing(), {})  # the new results have no plan, so that any old file among them shows
    if (child := os.fork()) == 0:
        try:
            real, calls = getattr(os, call), iter(range(1, 1000))

            def deadly(*arguments, **keywords):
                if next(calls) == number:
                    os.kill(os.getpid(), signal.SIGKILL)
                return real(*arguments, **keywords)

            setattr(os, call, deadly)
            publish(run, "stopped")
        finally:
            os._exit(1)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
    left = files_of(run) if (run.path / "results").exists() else None

    publish(run, "stopped")
    new = files_of(run)
    assert json.loads(new["summary.json"])["status"] == "stopped"
    assert new["notes.txt"] == b"mine"
    assert left is None or left == old or left | {"notes.txt": b"mine"} == new
    assert [path.name for path in run.path.glob("*results*")] == ["results"]
