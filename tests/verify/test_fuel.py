"""Fuel prices, heat-rate curves and carbon. The example burns 410 MMBtu in each of 40 hours, at 3 $ and 0.05 t."""

import pytest

from tests.verify.example import Example
from tests.verify.test_accounts import costs_of


def with_curve(example):
    """Its own 8 MMBtu/MWh up to 40 MW, then 9, and 12 from 45 MW."""
    example.adding("heat_rates", resource="gas", step=3, from_mw=45, heat_rate_mmbtu_per_mwh=12)
    return example.adding("heat_rates", resource="gas", step=1, from_mw=40, heat_rate_mmbtu_per_mwh=9)


def captured_t(verification):
    return verification.energy.query("year == 2030 and captured_t != 0").set_index("resource")["captured_t"].to_dict()


def test_a_price_profile_multiplies_the_months_price(tmp_path):
    example = Example().given("fuels", "methane", price_profile="dear").run("gas #1", output_mw=[50, 60, 50, 50])
    example.case.profiles["dear"] = [1, 2, 1, 0]
    assert costs_of(example.verify(tmp_path), 2030)["fuel", "a"] == pytest.approx(10 * 3 * (410 + 2 * 490 + 410))


@pytest.mark.parametrize(("clustered", "name", "is_on"), [(False, "gas #1", 1), (True, "gas", 1.5)])
def test_a_unit_burns_nothing_through_a_full_outage_and_pays_to_come_back(tmp_path, clustered, name, is_on):
    example = Example(clustered).with_profile("thermal", "gas", "availability_profile", [0.5, 1, 0, 0])
    verification = example.run(name, is_on=is_on, output_mw=[30, 40, 0, 0]).verify(tmp_path)
    costs, mmbtu = costs_of(verification, 2030), 10 * (70 * 8 + is_on * (2 * 10 + 30))
    assert (costs["fuel", "a"], costs["startup", "a"]) == (3 * mmbtu, 10 * is_on * 500)
    assert verification.policy.at[0, "emissions_t"] == pytest.approx(0.05 * mmbtu)
    assert verification.energy.at[0, "starts"] == 10 * is_on


def test_a_unit_that_starts_as_its_outage_ends_pays_once(tmp_path):
    example = Example().with_profile("thermal", "gas", "availability_profile", [1, 1, 0, 0])
    verification = example.run("gas #1", is_on=[1, 1, 0, 0], output_mw=[30, 40, 0, 0]).verify(tmp_path)
    assert costs_of(verification, 2030)["startup", "a"] == 10 * 500


def test_each_step_of_a_curve_burns_at_its_own_rate(tmp_path):
    verification = with_curve(Example()).run("gas #1", output_mw=[30, 42, 50, 40]).verify(tmp_path)
    mmbtu = 10 * (4 * 10 + 30 * 8 + (320 + 2 * 9) + (320 + 5 * 9 + 5 * 12) + 320)
    assert costs_of(verification, 2030)["fuel", "a"] == pytest.approx(3 * mmbtu)
    assert verification.policy.at[0, "emissions_t"] == pytest.approx(0.05 * mmbtu)


def test_the_steps_of_a_cluster_scale_with_the_units_that_are_on(tmp_path):
    verification = with_curve(Example(clustered=True)).run("gas", is_on=1.2).verify(tmp_path)
    assert verification.violations == []
    assert costs_of(verification, 2030)["fuel", "a"] == pytest.approx(40 * 3 * (1.2 * 10 + 48 * 8 + 2 * 9))


@pytest.mark.parametrize(("at_start", "start_captured_t"), [(float("nan"), 13.5), (0, 0), (0.2, 3)])
def test_capture_takes_its_share_of_running_and_of_start_fuel(tmp_path, at_start, start_captured_t):
    example = Example().run("gas #2", is_on=[1, 1, 0, 0], output_mw=[20, 20, 0, 0])
    example.run("gas #1", output_mw=[30, 30, 50, 50])
    example.given("thermal", "gas", capture_fraction=0.9, start_capture_fraction=at_start, capture_cost_usd_per_t=10)
    verification = example.verify(tmp_path)
    assert verification.violations == []
    running_t, start_t = 0.05 * (16_400 + 200), 0.05 * 300
    captured = 0.9 * running_t + start_captured_t
    assert captured_t(verification) == pytest.approx({"gas": captured})
    assert costs_of(verification, 2030)["capture", "a"] == pytest.approx(10 * captured)
    assert verification.policy.at[0, "emissions_t"] == pytest.approx(running_t + start_t - captured)


def test_captured_biomass_meets_a_negative_cap_and_earns_its_credits(tmp_path):
    example = Example().given("fuels", "methane", biogenic_fraction=1).given("years", 2030, emission_cap_t=-100)
    example.given("firm", "chp", fuel="methane", heat_rate_mmbtu_per_mwh=10)
    example.given("firm", "chp", capture_fraction=0.5, capture_cost_usd_per_t=-85)
    verification = example.with_policy("carbon_price", price_usd_per_t=30).verify(tmp_path)
    assert verification.violations == []
    assert captured_t(verification) == pytest.approx({"chp": 100})
    assert verification.policy.at[0, "emissions_t"] == pytest.approx(-100)
    costs = costs_of(verification, 2030)
    assert (costs["capture", "a"], costs["carbon", "a"]) == pytest.approx((-8500, -3000))

    assert example.given("years", 2030, emission_cap_t=-101).verify(tmp_path).violation_counts == {"emission_cap": 1}


def test_a_fuel_may_have_negative_emissions(tmp_path):
    verification = Example().given("fuels", "methane", emissions_t_per_mmbtu=-0.01).verify(tmp_path)
    assert verification.emissions.query("year == 2030")["emissions_t"].sum() == pytest.approx(-164)
