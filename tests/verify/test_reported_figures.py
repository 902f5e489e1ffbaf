"""The results say what the rules count: the load that is served, and lives that end between modelled years."""

from types import SimpleNamespace

import pytest

from orchestrator.results.tables import plan_tables
from orchestrator.results.targets import targets
from orchestrator.run.plan import read_plan
from tests.verify.example import Example


def results_of(example, folder):
    verification = example.verify(folder)
    assert verification.violations == []
    return SimpleNamespace(**plan_tables(example.case, read_plan(folder / "plan.h5"), verification, []))


def test_the_rps_is_a_share_of_the_load_that_is_served(tmp_path):
    """Of zone a's 5200 MWh, 80 are shed and 120 unserved. The pump draws 200 more, or 400 at twice its size."""
    example = Example().run("shed", output_mw=2).run("a", unserved_mw=3).keep("pump", 20)
    for year in (2030, 2035):
        example.given("existing", ("pump", year), planned_mw=20)
    example.always("pump", flexible_load_mw=10).always("gas #1", output_mw=55).run("gas #1", output_mw=50)
    results = results_of(example, tmp_path)
    assert results.policy["rps_target_mwh"].tolist() == pytest.approx([0.3 * 5400, 0.3 * 5600])
    shares = [each.reached for each in targets(example.case, results) if "RPS" in each.target]
    assert shares == ["37.0 %", "35.7 %"]
    pump = results.energy.query("resource == 'pump'")
    assert pump[["output_mwh", "drawn_mwh"]].to_numpy().tolist() == [[0, 400]] * 2


@pytest.mark.parametrize(
    ("lifetime_years", "in_2035_mw", "changes"),
    [
        (3, 0, [[2030, "replaced", 40], [2035, "end_of_life", 40]]),
        (5, 0, [[2035, "end_of_life", 40]]),
        (29, 40, [[2035, "replaced", 40]]),
        (35, 40, []),
    ],
)
def test_a_life_that_ends_between_modelled_years_is_listed(tmp_path, lifetime_years, in_2035_mw, changes):
    example = Example().given("candidates", ("wind", 2030), lifetime_years=lifetime_years)
    example.case.years["weight"] = float("nan")
    example.keep("wind", in_2035_mw, vintage=2030, years=[2035]).keep("wind", 40 - in_2035_mw, 0, 2035, [2035])
    found = results_of(example, tmp_path).changes.query("change != 'built'")
    assert found[["year", "change", "capacity_mw"]].to_numpy().tolist() == changes
