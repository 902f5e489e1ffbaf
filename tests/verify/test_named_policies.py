"""Each side of the named policies' rows. A year of the example has 5200 MWh of load in zone a and 800 in b.

The pump draws a further 200 MWh in a.
"""

import numpy as np
import pytest

from modelgen.case.build import rebuilt
from tests.verify.example import Example
from tests.verify.test_accounts import costs_of


def sides(example, folder):
    (row,) = example.verify(folder).policies.itertuples()
    return pytest.approx((row.reached, row.required, row.missed_by), nan_ok=True)


def trading():
    """Zone a imports 100 MWh with 40 t, and b imports 600 MWh with 60 t."""
    example = Example().given("lines", ("tie", 2030), forward_emissions_t_per_mwh=0.1)
    return example.run("tie", flow_mw=[20, 20, 20, -10])


def assert_periods_add_up(verification):
    periods = verification.periods
    by_periods = (periods["share"] * periods["cost_usd"]).groupby(periods["year"]).sum()
    assert by_periods.to_dict() == pytest.approx(verification.costs.groupby("year")["cost_usd"].sum().to_dict())


def test_a_case_without_any_has_an_empty_table_and_no_new_kinds_of_cost(tmp_path):
    verification = Example().verify(tmp_path)
    assert verification.policies.empty
    assert list(verification.policies) == ["policy", "year", "kind", "reached", "required", "missed_by", "unit"]
    assert not {"capture", "carbon", "unserved_steps", "policy_miss", "constraint_miss"} & set(
        verification.costs["kind"]
    )


@pytest.mark.parametrize(
    ("scope", "emissions_t"),
    [
        ({}, 820),
        ({"zones": {"a": 1}}, 820 + 40),
        ({"zones": {"b": 0.5}}, 60),
        ({"zones": {"b": 1}, "resources": {"gas": 0.5}}, 410),
        ({"resources": {"chp": 1}}, 0),
    ],
)
def test_a_cap_counts_its_resources_or_its_zones_and_their_imports(tmp_path, scope, emissions_t):
    example = trading().with_policy("emission_cap", cap_t=100, **scope)
    assert sides(example, tmp_path) == (emissions_t, 100, max(0, emissions_t - 100))


@pytest.mark.parametrize(
    ("figures", "basis_mwh"),
    [
        ({}, 5400 - 40 + 0.5 * (800 - 40 - 80)),
        ({"counts_storage_losses": True}, 5400 - 40 + 30 + 0.5 * (800 - 40 - 80)),
        ({"rate_of": "generation"}, 2000 + 2000 + 200 + 400 + 1600),
    ],
)
def test_a_rate_adds_to_the_cap(tmp_path, figures, basis_mwh):
    example = Example().with_step().run("b, step 1", unserved_step_mw=2).run("b", unserved_mw=1)
    example.run("battery", charge_mw=[5, 0, 0, 0], discharge_mw=[0, 2, 0, 0]).run("shed", output_mw=1)
    example.with_policy("emission_cap", {"a": 1, "b": 0.5}, cap_t=10, rate_t_per_mwh=0.1, **figures)
    assert sides(example, tmp_path) == (820, 10 + 0.1 * basis_mwh, 810 - 0.1 * basis_mwh)


def test_a_carbon_price_is_paid_where_the_carbon_is_emitted_or_imported(tmp_path):
    example = trading().with_policy("carbon_price", {"b": 1}, price_usd_per_t=50)
    example.adding("policies", policy="everywhere", year=2030, kind="carbon_price", price_usd_per_t=10)
    verification = example.verify(tmp_path)
    costs = costs_of(verification, 2030)
    assert (costs["carbon", "a"], costs["carbon", "b"]) == pytest.approx((8200, 3000))
    assert ("carbon", "a") not in costs_of(verification, 2035)
    assert verification.policies["reached"].tolist() == pytest.approx([60, 820])
    assert verification.policies[["required", "missed_by"]].isna().all(axis=None)
    assert verification.slack_cost_usd == 0
    assert "policy_miss" not in set(verification.costs["kind"])


@pytest.mark.parametrize(
    ("zones", "chp_fraction", "reached_mwh", "load_mwh"),
    [
        ({"a": 1}, 0, 1000 - 40, 5400 + 50),
        ({"a": 1}, 1, 1400 - 40 - 120, 5400 + 50),
        ({"b": 2}, 0, 1000 - 40 - 120, 2 * 800),
    ],
)
def test_a_share_loses_what_is_dumped_in_its_zones_and_beside_its_plants(
    tmp_path, zones, chp_fraction, reached_mwh, load_mwh
):
    example = Example().given("firm", "chp", zone="b").run("battery", charge_mw=[5, 0, 0, 0])
    example.run("a", overgeneration_mw=1).run("b", overgeneration_mw=3)
    members = {"wind": 0.5, "chp": chp_fraction}
    example.with_policy("energy_share", zones, members, share_fraction=0.6, counts_storage_losses=True)
    assert sides(example, tmp_path) == (reached_mwh, 0.6 * load_mwh, 0.6 * load_mwh - reached_mwh)


@pytest.mark.parametrize(
    ("figures", "basis_mwh"),
    [
        ({}, 5200 + 200 - 80 + 2 * (800 - 120 - 40)),
        ({"share_of": "gross_load"}, 5200 + 2 * 800),
        ({"share_of": "gross_load", "counts_line_losses": True}, 5200 + 40 + 2 * (800 + 40)),
    ],
)
def test_a_share_is_of_what_customers_take_unless_it_says_otherwise(tmp_path, figures, basis_mwh):
    example = Example().with_step().given("lines", ("tie", 2030), loss_fraction=0.1).run("shed", output_mw=2)
    example.run("b, step 1", unserved_step_mw=3).run("b", unserved_mw=1)
    example.with_policy("energy_share", {"a": 1, "b": 2}, {"wind": 1}, share_fraction=0.5, **figures)
    assert sides(example, tmp_path) == (2000, 0.5 * basis_mwh, 0.5 * basis_mwh - 2000)


@pytest.mark.parametrize(
    ("figures", "reached_mw", "required_mw"),
    [
        ({}, 200 + 50 + 15, 1.5 * 190),
        ({"zones": {"a": 0.2, "b": 2}}, 265, 1.1 * 130 + 2 * 60),
        ({"zones": {"b": 1}}, 0, 1.5 * 60),
        ({"zones": {"b": 1}, "resources": {"dam": 0.5}, "peak_load_mw": 40}, 50, 60),
    ],
)
def test_a_peak_margin_counts_capacity_against_the_highest_hour(tmp_path, figures, reached_mw, required_mw):
    example = Example().with_night().keep("battery", 20, mwh=60).given("load", (2030, "night", 3), b_mw=60)
    example.with_new_line(10).with_policy("peak_margin", margin_fraction=0.5, **figures)
    assert sides(example, tmp_path) == (reached_mw, required_mw, max(0, required_mw - reached_mw))


@pytest.mark.parametrize(
    ("zone", "resource", "offer_mw"),
    [
        *[("a", name, mw) for name, mw in {"gas": 200, "wind": 50, "chp": 10, "dam": 40, "pump": -5}.items()],
        *[("a", name, mw) for name, mw in {"battery": 2 + 4 - 1, "laundry": 3 - 1, "tie": -20}.items()],
        ("b", "tie", 20),
    ],
)
def test_each_offer_to_an_hourly_margin(tmp_path, zone, resource, offer_mw):
    example = Example().with_shift().with_step().run("b, step 1", unserved_step_mw=4)
    example.run("wind", output_mw=30, curtailed_mw=20).run("laundry", output_mw=3, flexible_load_mw=1)
    example.run("battery", discharge_mw=2, standby_mw=4, standby_recharge_mw=1)
    example.with_policy("hourly_margin", {zone: 1}, {resource: 0.5}, margin_fraction=0.1)
    reached_mw, required_mw = (0.5 * offer_mw, 143) if zone == "a" else (0.5 * offer_mw + 4, 22)
    assert sides(example, tmp_path) == (reached_mw, required_mw, required_mw - reached_mw)


@pytest.mark.parametrize("clustered", [False, True])
def test_a_unit_on_outage_offers_only_what_can_run(tmp_path, clustered):
    example = Example(clustered).with_profile("thermal", "gas", "availability_profile", [1, 0.6, 1, 1])
    example.with_policy("hourly_margin", {"a": 1}, {"gas": 1}, margin_fraction=0.1)
    assert sides(example, tmp_path) == (120, 143, 23)


@pytest.mark.parametrize(("counts", "offer_mw"), [(True, 40 + 9 - 2), (False, 40)])
def test_hydro_offers_its_standby_unless_the_margin_leaves_that_out(tmp_path, counts, offer_mw):
    example = Example().run("dam", standby_mw=9, standby_recharge_mw=2).run("battery", standby_mw=1)
    example.with_policy("hourly_margin", {"a": 1}, {"dam": 1}, margin_fraction=0.1, counts_hydro_standby=counts)
    assert sides(example, tmp_path) == (offer_mw, 143, 143 - offer_mw)


def test_an_hourly_margin_shows_its_tightest_hour_and_pays_for_all(tmp_path):
    example = Example().with_night().with_policy("hourly_margin", {"b": 1}, {"tie": 1}, margin_fraction=0)
    example.run("tie", flow_mw=[18, 19, 20, 25]).at_night("tie", flow_mw=[20, 20, 17, 20])
    assert sides(example, tmp_path) == (17, 20, 3)
    verification = example.verify(tmp_path)
    assert verification.policies["unit"].tolist() == ["MW"]
    assert verification.slacks["amount"].tolist() == [10 * 3 + 30 * 3]
    assert_periods_add_up(verification)


@pytest.mark.parametrize(("in_each_period", "missed_t", "as_years_t"), [(False, 80, [80, 80]), (True, 200, [800, 0])])
def test_a_cap_in_each_period_gets_no_help_from_the_others(tmp_path, in_each_period, missed_t, as_years_t):
    """The day emits 1060 t of its 860, and the night 2460 t of its 2580."""
    example = Example().with_night().run("gas #1", output_mw=65).run("wind", output_mw=35, curtailed_mw=15)
    example.case.settings.rules.targets_in_each_period = in_each_period
    plain = example.verify(tmp_path)
    verification = example.with_policy("emission_cap", cap_t=3440, penalty_usd=3).verify(tmp_path)
    assert verification.violations == []
    assert sides(example, tmp_path) == (3520, 3440, missed_t)
    penalties_usd = (verification.periods["cost_usd"] - plain.periods["cost_usd"])[:2]
    assert penalties_usd.tolist() == pytest.approx(3 * np.array(as_years_t))
    assert_periods_add_up(verification)


def test_a_miss_within_the_tolerance_is_neither_listed_nor_priced(tmp_path):
    example = Example().with_policy("emission_cap", cap_t=820 - 9e-3)
    example.with_policy("energy_share", resources={"wind": 1}, share_fraction=2000.009 / 6200)
    for kind in ("peak_margin", "hourly_margin"):
        example.with_policy(kind, resources={"gas": 0.75}, margin_fraction=9e-4 / 150)
    verification = example.given("constraints", "wind range", upper=200 - 1e-3, penalty_usd=1e9).verify(tmp_path)
    assert (verification.policies["reached"] != verification.policies["required"]).all()
    assert verification.policies["missed_by"].tolist() == [0] * 4
    assert verification.slacks.empty
    assert verification.slack_cost_usd == 0


@pytest.mark.parametrize(("coefficient", "missed", "unit"), [(2, 80, "units"), (1, 20, "MW")])
def test_a_constraint_with_a_penalty_is_paid_for_in_its_latest_year(tmp_path, coefficient, missed, unit):
    example = Example().given("constraints", "wind range", lower=0, upper=40 * coefficient, penalty_usd=3)
    example.given("constraint_terms", ("wind range", "capacity_mw", "wind", 2035), coefficient=coefficient)
    term = {"quantity": "built_mw", "resource": "wind", "year": 2030, "coefficient": -1}
    verification = example.adding("constraint_terms", constraint="wind range", **term).verify(tmp_path)
    assert verification.violations == []
    assert verification.slacks.to_numpy().tolist() == [
        ["constraint_miss", 2035, "", missed, unit, 3 * missed, "wind range"]
    ]
    assert verification.slack_cost_usd == 3 * 3 * missed
    assert_periods_add_up(verification)


def test_a_case_with_everything_verifies_alike_once_it_is_built(tmp_path):
    example = Example().with_night().with_shift().with_step().with_new_line(5).linking("battery", "day", "night")
    example.with_reservoir().given("zones", "b", reserve_zone="a").given("thermal", "gas", capture_fraction=0.5)
    example.adding("heat_rates", resource="gas", step=1, from_mw=40, heat_rate_mmbtu_per_mwh=9)
    example.with_policy("emission_cap", cap_t=0).with_policy("carbon_price", {"a": 1}, price_usd_per_t=5)
    example.with_policy("energy_share", resources={"dam": 1}, share_fraction=0.9)
    for kind in ("peak_margin", "hourly_margin"):
        example.with_policy(kind, {"b": 1}, margin_fraction=0.2)
    by_hand = example.verify(tmp_path)
    example.case = rebuilt(example.case)
    verification = example.verify(tmp_path)
    assert verification.violations == []
    assert len(verification.slacks) == 4
    assert verification.objective_usd == pytest.approx(by_hand.objective_usd)
    assert_periods_add_up(verification)
