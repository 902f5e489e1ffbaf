"""The verifier and the Pyomo reference agree on the optional parts of a case too."""

import pytest

from orchestrator.run.plan import read_plan
from orchestrator.verify import verify
from tests.marks import seeds
from tests.reference.pyomo_model import Reference
from tests.reference.random_cases import random_case
from tests.reference.random_features import FAMILIES, FEATURES, TOGETHER
from tests.verify.test_against_reference import (
    QUICK_FEATURE_SEED,
    SMALL,
    TWO_PERIODS,
    assert_agreement,
    case_of,
    optimum_of,
)

CALLING_SEED = 1  # odd seeds have called reserves
#: The features, what the reference forgets, and the family that the verifier then names.
FORGOTTEN = [
    *(((feature,), family, family) for feature, families in FAMILIES.items() for family in families),
    (("line_builds",), "line_limit", "line_limit"),
    (("lifetimes",), "vintage_in_service", "vintage_in_service"),
    (("storage_duration",), "storage_duration", "storage_duration"),
    (("negative_costs",), "storage_status", "storage_status"),
    # A plan has one flow for a line, so what was burnt by sending both ways is missing from the zones.
    (("negative_costs", "line_losses"), "line_direction", "balance"),
    (("full_corridor",), "transmission_upgrade", "transmission_upgrade"),
    (("scarce_reserves",), "storage_energy_headroom", "storage_energy_headroom"),
    (("scarce_credit",), "storage_credit_limit", "reserve_margin"),
    (("scarce_credit",), "demand_credit_limit", "reserve_margin"),
    (("linked_periods",), "linked_balance", "storage_year"),
    (("linked_periods",), "linked_balance", "hydro_year"),
]
#: A plan states no miss of these, so the verifier finds nothing broken, and charges this kind of cost.
PRICED = [
    ("emission_policies", "policy_emission_cap", "policy_miss"),
    ("energy_shares", "policy_energy_share", "policy_miss"),
    ("margins", "policy_peak_margin", "policy_miss"),
    ("margins", "policy_hourly_margin", "policy_miss"),
    ("soft_constraints", "planner_constraint", "constraint_miss"),
]


def options_for(*features):
    return (TWO_PERIODS if "linked_periods" in features else SMALL) | {"features": features}


def first_that_gains(path, options, family):
    """The first case that is cheaper without the family, that cheaper cost, and the case's true optimum."""
    for seed in (CALLING_SEED, 3, 5, 0, 2, 4):
        case, optimum = case_of(seed, **options), optimum_of(seed, **options)
        forgetful = Reference(case, without=[family])
        if (cheaper := forgetful.solve()) < optimum - 1e-6 * abs(optimum):
            forgetful.write_plan(path)
            return case, cheaper, optimum
    pytest.fail(f"{family} binds in no random case")


def paid_usd(verification):
    return verification.costs.groupby("kind")["cost_usd"].sum()


def test_all_features_together_pay_every_new_kind_of_cost(tmp_path):
    case = case_of(QUICK_FEATURE_SEED, features=TOGETHER, **TWO_PERIODS)
    paid = paid_usd(assert_agreement(case, tmp_path / "plan.h5"))
    assert paid[["transmission", "unserved_steps", "policy_miss", "constraint_miss"]].min() > 1
    assert paid[["variable", "capture", "carbon"]].max() < -1


@pytest.mark.parametrize("seed", seeds(range(5), quick=[2], in_ci=[0]))
def test_all_features_with_targets_in_each_period(tmp_path, seed):
    case = random_case(seed, features=TOGETHER, years=1, targets_in_each_period=True, **TWO_PERIODS)
    assert_agreement(case, tmp_path / "plan.h5")


@pytest.mark.parametrize("seed", seeds(range(4), quick=[1], in_ci=[0]))
def test_all_features_under_strain(tmp_path, seed):
    case = random_case(seed, features=TOGETHER, years=1, strained=True, budget_windows=True, **SMALL)
    assert paid_usd(assert_agreement(case, tmp_path / "plan.h5"))[["unserved", "overgeneration"]].min() > 1


@pytest.mark.slow
def test_all_features_in_a_case_of_the_usual_size(tmp_path):
    assert_agreement(random_case(7, features=TOGETHER), tmp_path / "plan.h5")


@pytest.mark.slow
@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_alone_agrees_and_changes_the_optimum(tmp_path, feature):
    seed, options = CALLING_SEED, options_for(feature)
    verification = assert_agreement(case_of(seed, **options), tmp_path / "plan.h5")
    assert verification.objective_usd != pytest.approx(optimum_of(seed, **options | {"features": ()}), rel=1e-5)


def test_agreement_on_a_negative_objective_under_a_negative_cap(tmp_path):
    case = random_case(5, **options_for("negative_costs", "fuels_and_capture"))
    verification = assert_agreement(case, tmp_path / "plan.h5")
    assert verification.objective_usd < 0
    assert case.years["emission_cap_t"].min() < 0
    assert "emission_excess" not in set(verification.slacks["kind"])


@pytest.mark.slow
def test_agreement_on_what_wears_out_and_is_built_again(tmp_path):
    case = random_case(0, years=4, **options_for("lifetimes", "line_builds"))
    assert_agreement(case, tmp_path / "plan.h5")
    lines = read_plan(tmp_path / "plan.h5").capacity.query("resource == 'plain to home' and in_service_mw > 1")
    assert lines["vintage"].max() > lines.loc[lines["vintage"] == lines["vintage"].min(), "year"].max()


@pytest.mark.slow
@pytest.mark.exhaustive
@pytest.mark.parametrize(("features", "forgotten", "named"), FORGOTTEN, ids=[row[1] for row in FORGOTTEN])
def test_a_model_that_forgets_a_family_is_caught(tmp_path, features, forgotten, named):
    case, _, _ = first_that_gains(tmp_path / "plan.h5", options_for(*features), forgotten)
    assert named in verify(case, tmp_path / "plan.h5").violation_counts


@pytest.mark.slow
@pytest.mark.parametrize(("feature", "forgotten", "kind"), PRICED, ids=[row[1] for row in PRICED])
def test_a_model_that_forgets_a_priced_rule_is_charged_for_its_miss(tmp_path, feature, forgotten, kind):
    case, cheaper, optimum = first_that_gains(tmp_path / "plan.h5", options_for(feature), forgotten)
    verification = verify(case, tmp_path / "plan.h5")
    assert verification.violations == []
    assert verification.objective_usd >= optimum * (1 - 1e-9) > cheaper
    assert paid_usd(verification)[kind] > 1


def test_an_unknown_feature_is_refused():
    with pytest.raises(ValueError, match=r"no such features: \['losses'\]"):
        random_case(0, features=("losses",))
