from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from modelgen.case.errors import CaseError
from modelgen.case.spreadsheets.csvfile import write_csv
from modelgen.importers.resolve import import_resolve, read_resolve_plan
from modelgen.planning.assets import assets
from orchestrator.held import read_held
from orchestrator.run.plan import Plan, read_plan
from orchestrator.verify.capacity import Capacity, check_capacity
from orchestrator.verify.findings import Findings
from orchestrator.verify.tally import Tally
from tests.reference.random_cases import random_case
from tests.results.runs import small_case

CC = "Peñasco, CC"
KEY, AMOUNTS = ["resource", "vintage", "year"], ["in_service_mw", "in_service_mwh"]
TOTALS, VINTAGES = "resource,year,capacity_mw,capacity_mwh\n", "resource,vintage,year,in_service_mw\n"
RESOLVE = Path(__file__).parents[3] / "shared/data/resolve-cpuc-2019"


def held_from(case, tmp_path, text):
    (tmp_path / "plan.csv").write_text(text, encoding="utf-8")
    return read_held(case, tmp_path / "plan.csv")


def service_of(held, resource):
    return held[held["resource"] == resource].set_index(["vintage", "year"])["in_service_mw"].to_dict()


def assert_obeys(case, held):
    """The verifier judges the capacity rows, but for those that wait for the deliverability or the planner."""
    nothing = pd.DataFrame(columns=["resource", "year", "deliverable_mw"])
    capacity, findings = Capacity(case, Plan(held, nothing, None, None)), Findings()
    check_capacity(case, capacity, findings, {year: Tally(case, len(capacity.resources)) for year in case.years.index})
    assert [str(v) for v in findings.violations if v.family not in ("energy_only_limit", "planner_constraint")] == []
    units = (held["in_service_mw"] / held["resource"].map(case.thermal["unit_size_mw"])).dropna()
    np.testing.assert_allclose(units, units.round(), atol=1e-9)
    assert set(held["resource"]) == set(capacity.resources.index)


@pytest.mark.parametrize("source", ["", "results", "results/capacity.csv"])
def test_our_own_plan_is_held_as_it_is(run, source):
    held = read_held(run.case, run.path / source).set_index(KEY)
    planned = read_plan(run.path / run.standing().best_plan).capacity.set_index(KEY)
    assert held.sub(planned, fill_value=0).abs().max(axis=None) < 1e-6


def test_a_typed_table_needs_only_what_changes(small, tmp_path):
    held = held_from(
        small, tmp_path, f'Resource;Year;Capacity_MW\nPeaker;2030;210\n"{CC}";2040;700\nsolar;2040;900,5\n'
    )
    assert_obeys(small, held)
    assert service_of(held, "peaker") == {(0, 2030): 0, (0, 2040): 0, (2030, 2030): 250, (2030, 2040): 250}
    assert service_of(held, CC) == {(0, 2030): 1600, (0, 2040): 800}
    # The case demands 100 MW of solar by 2030.
    assert service_of(held, "solar") == {
        (0, 2030): 0,
        (0, 2040): 0,
        (2030, 2030): 100,
        (2030, 2040): 100,
        (2040, 2040): 800.5,
    }
    assert service_of(held, "dam") == {(0, 2030): 300, (0, 2040): 300}


def test_fractions_of_units_are_summed_before_they_are_rounded(small, tmp_path):
    held = held_from(small, tmp_path, VINTAGES + "peaker,2030,2030,10\npeaker,2030,2040,10\npeaker,2040,2040,40.004\n")
    assert held.query("resource == 'peaker' and vintage > 0")["in_service_mw"].tolist() == [50, 50]


def test_noise_is_clipped_and_more_than_noise_is_refused(tmp_path):
    battery = ("candidates.csv", "peaker,", "battery,,50000,20000,,100\npeaker,")
    case = small_case(tmp_path / "case", battery)
    held = held_from(case, tmp_path, TOTALS + "solar,2030,3000.04,\ndam,2040,299.99,\nbattery,2030,150.01,299.98\n")
    assert_obeys(case, held)
    assert service_of(held, "solar")[2030, 2030] == 3000
    with pytest.raises(CaseError, match=r"has 250 MWh, but min_duration_h asks for 300 .storage_duration"):
        held_from(case, tmp_path, TOTALS + "battery,2030,150,250\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOTALS + "solr,2030,1,\n", "row 2, column resource, value 'solr': is no resource .* did you mean 'solar'"),
        (TOTALS + "solar,2303,500,\n", "not among the case's years: 2030, 2040"),
        (TOTALS + "solar,2030,500,\nSolar,2030,600,\n", "row 3.*repeats"),
        (TOTALS + "solar,2030,-5,\n", "cannot be negative"),
        (TOTALS + "solar,2030,,\n", "is blank"),
        (TOTALS + "battery,2030,50,\n", "capacity_mwh: is needed for storage"),
        (TOTALS + "solar,2030,500,5\n", "for storage only"),
        (TOTALS + "solar,2030,3500,\n", "'solar' in 2030: has built 3,500 MW, above max_new_mw of 3,000"),
        (TOTALS + "solar,2030,900,\nsolar,2040,800,\n", "in 2040: has 800 MW, but .* no lower than 900"),
        (TOTALS + "dam,2030,400,\n", "needs 400 MW, but 300 are there and none can be built"),
        (VINTAGES + f'"{CC}",0,2030,400\n"{CC}",0,2040,800\n', "retired_for_good"),
        (VINTAGES + "dam,0,2030,300\ndam,0,2040,0\n", "must keep 300 .existing_capacity"),
        (VINTAGES + "dam,2030,2030,5\ndam,2030,2040,5\n", "is no candidate"),
        (VINTAGES + "solar,2030,2030,500\nsolar,2030,2040,400\n", "cannot retire"),
        (VINTAGES + "solar,2030,2030,500\n", "says nothing of 2040"),
        (VINTAGES + "solar,2040,2030,500\n", "later than the row's year"),
        ("resource,year,capacity_gw\nsolar,2030,1\n", "did you mean 'capacity_mw'"),
        (TOTALS, "has no rows"),
    ],
)
def test_bad_plans_are_refused(small, tmp_path, text, message):
    with pytest.raises(CaseError, match=message):
        held_from(small, tmp_path, text)


def test_what_is_no_plan_is_refused(small, tmp_path):
    with pytest.raises(CaseError, match="neither a run"):
        read_held(small, tmp_path)
    with pytest.raises(CaseError, match="no such plan"):
        read_held(small, tmp_path / "absent")


def fractional_plan(case, seed):
    """Random builds and retirements, as a linear model might choose them."""
    random, years, rows = np.random.default_rng(seed), case.years.index.tolist(), []
    for asset in assets(case):
        if asset.measure == "mwh" or asset.resource in case.storage.index:
            continue
        kept, built = 0.0, 0.0
        for k, year in enumerate(years):
            most = min(asset.planned[k], kept + max(0, asset.planned[k] - (asset.planned[k - 1] if k else 0)))
            kept = random.uniform(min(most, asset.least.max()), most)
            rows.append((asset.resource, 0, year, kept))
            if asset.can_build[k]:
                limit = min((asset.most - asset.planned)[k], 500)
                new = max(random.choice([0, random.uniform(0, limit - built)]), asset.min_new.max() - built)
                built += new
                for later in years[k:]:
                    rows.append((asset.resource, year, later, new))
                    new *= random.choice([0, 1, random.uniform()]) if asset.can_retire else 1
    return pd.DataFrame(rows, columns=[*KEY, "in_service_mw"])


@pytest.mark.parametrize("seed", range(3))
def test_a_fractional_plan_is_rounded_up_by_less_than_two_units(seed, tmp_path):
    case = random_case(seed, years=4)
    case.thermal["can_retire"] = seed > 0
    for draw in range(3):
        given = fractional_plan(case, draw)
        write_csv(given, tmp_path / "plan.csv")
        held = read_held(case, tmp_path / "plan.csv")
        assert_obeys(case, held)
        before, after = (table.groupby(["resource", "year"])["in_service_mw"].sum() for table in (given, held))
        added = (after - before).dropna()
        size = case.thermal["unit_size_mw"].reindex(added.index.get_level_values("resource"), fill_value=0).to_numpy()
        assert (added > -0.02).all()
        assert (added <= 2 * size + 1e-6).all()


@pytest.mark.slow
@pytest.mark.skipif(not RESOLVE.exists(), reason="needs RESOLVE's files in ../shared")
@pytest.mark.parametrize("name", ["38MMT_base_20191001_2045", "Framing2045_HighElectrification_20191001"])
def test_resolves_own_plan(name):
    case = import_resolve(RESOLVE / "inputs" / name).case
    held, given = read_held(case, RESOLVE / "results" / name), read_resolve_plan(RESOLVE / "results" / name, case)
    assert_obeys(case, held)
    before, after = (table.groupby(["resource", "year"])[AMOUNTS].sum() for table in (given, held))
    assert after.sub(before, fill_value=0).min(axis=None) > -0.1
