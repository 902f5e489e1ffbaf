"""The laws of energy and of delivery hold for the plans of every method, whatever the verifier says of them."""

import pytest

import decarb
from tests.marks import seeds
from tests.reference import credits, laws
from tests.reference.pyomo_model import Reference
from tests.reference.pyomo_planning import rows_of
from tests.reference.random_cases import random_case

SMALL = {"years": 1, "hours": 3, "periods": 2, "thermal_resources": 2, "units_per_resource": 1}
#: In each of these it pays to break a law.
FEATURES = (
    *("linked_periods", "line_losses", "loops"),
    *("outages", "scarce_reserves", "scarce_credit", "margins"),
)
WAYS = {
    "linear": {"method": "linear"},
    "direct": {"method": "direct"},
    "horizon": {"scope": "horizon"},
    "period": {"scope": "period"},
}
CALLING_SEED = 1  # odd seeds have called reserves


def assert_lawful(case, run, way):
    results = decarb.solve(case, run, workers=1, gap=0.1, max_iterations=10, **WAYS[way])
    periods = laws.operated_periods(case, run / "results" / "plan.h5")
    assert len(periods) == len(case.years) * len(case.periods)
    assert [breach for law in laws.LAWS for breach in law(case, periods)] == []

    for year in case.years.index:
        its_periods = [each for each in periods if each.year == year]
        (stated,) = rows_of(results.policy, year=year)
        assert stated.qualifying_mw == pytest.approx(credits.qualifying_mw(case, its_periods), abs=laws.NOISE_MW)
        margins = [row for row in rows_of(case.policies, year=year) if row.kind.endswith("margin")]
        for policy in margins:
            (stated,) = rows_of(results.policies, policy=policy.policy, year=year)
            surplus_mw = credits.surplus_mw(case, its_periods, policy)
            assert stated.reached - stated.required == pytest.approx(surplus_mw, abs=laws.NOISE_MW), policy.policy


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", seeds(range(8), in_ci=[CALLING_SEED]))
def test_every_method_obeys_the_laws(seed, way, tmp_path):
    assert_lawful(random_case(seed, features=FEATURES, **SMALL), tmp_path / "run", way)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("feature", "forgotten", "law", "culprit"),
    [
        ("linked_periods", "linked_balance", laws.no_store_gives_more_than_it_took, "cavern"),
        ("linked_periods", "linked_balance", laws.no_store_gives_more_than_it_took, "lake"),
        ("scarce_reserves", "called_energy", laws.energy_adds_up, "energy"),
        ("loops", "line_loop", laws.no_energy_goes_round_a_lossy_loop, "ring"),
        ("scarce_reserves", "hydro_reserve_water", laws.reserves_could_be_delivered, "creek"),
        ("scarce_reserves", "hydro_reserve_water", laws.reserves_could_be_delivered, "pool"),
        ("scarce_reserves", "storage_energy_headroom", laws.reserves_could_be_delivered, "capacitor"),
        ("margins", "storage_standby_energy", laws.standby_could_be_delivered, "flywheel"),
        ("margins", "hydro_standby_balance", laws.standby_could_be_delivered, "tarn"),
    ],
)
def test_a_model_that_forgets_a_row_breaks_the_law(feature, forgotten, law, culprit, tmp_path):
    """So the features above put each law to the test, and its check can fail."""
    case = random_case(CALLING_SEED, features=(feature,), **SMALL)
    forgetful = Reference(case, without=[forgotten])
    forgetful.solve()
    forgetful.write_plan(tmp_path / "plan.h5")
    assert any(culprit in breach for breach in law(case, laws.operated_periods(case, tmp_path / "plan.h5")))
