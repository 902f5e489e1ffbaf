import json
import re

import pytest

from modelgen.case.schema import TABLES
from modelgen.case.spreadsheets.csvfile import read_csv
from orchestrator.lifecycle.publish import publish
from orchestrator.report.comparison import compare
from orchestrator.results.reader import Results
from orchestrator.run.settings import Settings
from orchestrator.rundir.directory import RunDirectory
from orchestrator.system.errors import RunError
from tests.results.runs import LOOSE, planned_run, small_case

DEAR_GAS = ("fuel_prices.csv", "gas,,,4.5", "gas,,,5")


def costs_of(comparison, run, scope="Whole system"):
    costs = comparison.costs
    return costs[(costs["run"] == run) & (costs["scope"] == scope)].set_index("measure")


@pytest.mark.slow
def test_the_excess_is_priced_by_the_ton_in_place_of_its_penalty(run, over_cap):
    comparison, summary = compare([run.path, over_cap.path]), Results(over_cap.path).summary
    cost = costs_of(comparison, "tight")["discounted_cost_usd"]
    discounted_t = summary["slacks"][0]["amount"] * sum(1.04**-year for year in range(10, 20))
    assert cost["Total"] == pytest.approx(summary["objective"] - 2000 * discounted_t)
    assert cost["Total"] == pytest.approx(cost[["Operating", "Maintenance", "Investment"]].sum())
    for price in (0, 30, 100):
        assert cost[f"Total at ${price} per excess ton"] == pytest.approx(cost["Total"] + price * discounted_t)
    # These totals are not what the run minimised, so its gap proves nothing of them.
    assert "proven" not in set(comparison.costs["verdict"])
    assert comparison.notes == comparison.missed and comparison.missed[0].startswith("tight: Emission cap: missed by")


@pytest.mark.slow
def test_each_run_has_one_total_whose_parts_add_up(run, over_cap):
    comparison, summary = compare([run.path, over_cap.path]), Results(over_cap.path).summary
    tight, text = comparison.totals.iloc[1], comparison.text()
    assert (tight["total_usd"] + tight["penalties_usd"], tight["penalties_usd"]) == pytest.approx(
        (summary["objective"], summary["slack_cost"])
    )
    *parts, total = (
        int(re.sub(r"\D", "", line.split()[-1])) for line in text.partition("Discounted cost")[2].splitlines()[2:6]
    )
    assert sum(parts) == total and text.count("Total") == 1 and "Emission cap" in text.splitlines()[1]
    assert comparison.inputs.to_numpy().tolist() == [["tight", "years", "2040", "emission_cap_t", "8,000,000", "1000"]]
    solar = comparison.builds.query("resource == 'solar' and change == 'built'").groupby("run")["capacity_mw"].sum()
    built = [Results(each.path).changes.query("resource == 'solar'")["capacity_mw"].sum() for each in (run, over_cap)]
    assert solar["tight"] - solar["loose"] == pytest.approx(built[1] - built[0]) != 0


@pytest.mark.slow
def test_the_policy_zone_leaves_out_the_other_zones(run, over_cap):
    costs = Results(run.path).costs
    inside = costs.loc[costs["zone"] == "NA", "discounted_cost_usd"].sum()
    total = costs_of(compare([run.path, over_cap.path]), "loose", "Policy zone").at["Total", "discounted_cost_usd"]
    assert total == pytest.approx(inside)


@pytest.mark.slow
def test_a_difference_is_weighed_against_both_gaps(run, tmp_path):
    dear = planned_run(tmp_path / "dear", small_case(tmp_path / "case", *LOOSE, DEAR_GAS))
    summary, baseline_bound = Results(dear.path).summary, run.standing().lower_bound_usd
    # With its bound here, the dear run's gap and the baseline's add up to the difference exactly.
    tipping = 2 * run.standing().best_cost_usd - baseline_bound
    for bound, expected in (
        (summary["objective"], {"Total": "proven", "Fuel": "above the gaps", "Shut-down": "not proven"}),
        (tipping * 1.00001, {"Total": "proven"}),
        (tipping * 0.99999, {"Total": "not proven"}),
        (None, {"Total": "not proven", "Fuel": "not proven"}),
    ):
        (dear.path / "results/summary.json").write_text(json.dumps(summary | {"lower_bound": bound}))
        verdicts = costs_of(compare([run.path, dear.path]), "dear")["verdict"]
        assert verdicts[list(expected)].to_dict() == expected


@pytest.mark.slow
def test_other_periods_and_other_slacks_are_flagged(run, tmp_path):
    edits = [("periods.csv", "1460", "1400"), ("years.csv", "0.35,0.15", "0.35,0.9")]
    other = planned_run(tmp_path / "loose", small_case(tmp_path / "case", *LOOSE, *edits))
    comparison = compare([run.path, other.path])
    assert comparison.runs["run"].is_unique
    shortfall, periods = comparison.notes
    assert "Planning reserve margin: missed" in shortfall
    assert "MW in 2040" in shortfall
    assert periods.endswith("in its periods.")
    assert "Penalties, apart" in comparison.text()
    assert comparison.runs["run"].tolist() == ["loose (1)", "loose (2)"]
    page = comparison.write(tmp_path / "out")
    written = read_csv(page.with_name("compare_costs.csv"), numbers=["discounted_cost_usd"])
    assert written["discounted_cost_usd"].tolist() == comparison.costs["discounted_cost_usd"].tolist()


@pytest.mark.slow
def test_no_table_calls_anything_proven_of_unlike_runs(run, tmp_path):
    case = small_case(tmp_path / "case", *LOOSE)
    case.settings.discounting.rate = 0.09
    comparison = compare([run.path, planned_run(tmp_path / "other", case).path])
    assert set(comparison.costs["verdict"]) == set(comparison.totals["verdict"]) == {"", "not like for like"}


@pytest.mark.slow
def test_the_order_of_rows_means_nothing(run, tmp_path):
    case = small_case(tmp_path / "case", *LOOSE, DEAR_GAS)
    in_order = compare([run.path, planned_run(tmp_path / "a" / "dear", case).path])
    for table in TABLES:
        setattr(case, table, getattr(case, table)[::-1])
    turned = planned_run(tmp_path / "b" / "dear", case)
    assert turned.case.periods.index.tolist() == run.case.periods.index.tolist()[::-1]
    comparison = compare([run.path, turned.path])
    assert comparison.totals["verdict"].tolist() == ["", "proven"] and comparison.notes == []
    assert comparison.inputs.equals(in_order.inputs) and set(comparison.inputs["table"]) == {"fuel_prices"}


@pytest.mark.slow
def test_runs_that_cannot_be_compared_are_refused(run, small, tmp_path):
    with pytest.raises(RunError, match="each once"):
        compare([run.path, run.path])
    publish(RunDirectory.create(tmp_path / "fresh", small, Settings()), "stopped")
    with pytest.raises(RunError, match="fresh has no verified plan"):
        compare([run.path, tmp_path / "fresh"])
