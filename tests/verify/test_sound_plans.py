"""Plans that use lines, lifetimes, pools, reservoirs, standby and flexible load as they may, and what those cost."""

import pytest

from modelgen.case.schema import Discounting
from tests.verify.example import Example
from tests.verify.test_accounts import costs_of


def passed(example, folder):
    verification = example.verify(folder)
    assert verification.violations == []
    return verification


def test_each_end_of_a_line_bears_half_its_losses(tmp_path):
    example = Example().given("lines", ("tie", 2030), loss_fraction=0.1).run("tie", flow_mw=[20, 20, 20, -20])
    for hour, load_mw in enumerate([19, 19, 19, -21], 1):
        example.given("load", (2030, "day", hour), a_mw=129 if hour < 4 else 169, b_mw=load_mw)
    assert passed(example, tmp_path).lines.to_numpy().tolist() == [
        ["tie", 2030, "a", "b", 0, 600, 200, 80, 0],
        ["tie", 2035, "a", "b", 0, 800, 0, 0, 0],
    ]


def test_a_new_line_is_a_cost_of_transmission_in_the_zone_it_leads_to(tmp_path):
    example = Example().with_new_line(15).given("lines", ("tie", 2030), forward_limit_mw=5)
    verification = passed(example, tmp_path)
    assert {key: usd for key, usd in costs_of(verification, 2035).items() if key[1] == "b"} == {
        ("transmission", "b"): 15 * (30 + 2),
        ("wheeling", "b"): 800,
    }
    assert verification.lines[["new_mw", "full_h"]].to_numpy().tolist() == [[15, 40], [15, 0]]
    assert "tie" not in set(verification.energy["resource"])


@pytest.mark.parametrize(("reverse_limit_mw", "full_h"), [(0, 10), (30, 20)])
def test_a_line_is_full_only_at_a_limit_above_zero(tmp_path, reverse_limit_mw, full_h):
    example = Example().given("lines", ("tie", 2030), reverse_limit_mw=reverse_limit_mw)
    example.run("tie", flow_mw=[49.9995, 49.99, 0, -reverse_limit_mw])
    assert example.verify(tmp_path).lines.at[0, "full_h"] == full_h


def test_a_worn_out_vintage_stops_paying_and_leaves_room_to_build_again(tmp_path):
    example = (
        Example().given("candidates", ("wind", 2030), lifetime_years=5).given("renewables", "wind", can_retire=False)
    )
    example.given("candidates", ("wind", 2035), min_new_mw=40, max_new_mw=40)
    example.keep("wind", 0, vintage=2030, years=[2035])
    assert "build_limits" in example.verify(tmp_path).violation_counts

    costs = costs_of(passed(example.keep("wind", 40, vintage=2035, years=[2035]), tmp_path), 2035)
    assert (costs["investment", "a"], costs["maintenance", "a"]) == (40 * 80, 200 * 10 + 40 * 4)


def test_a_vintage_serves_to_the_last_year_of_its_life(tmp_path):
    example = Example().given("candidates", ("wind", 2030), lifetime_years=6)
    assert costs_of(passed(example, tmp_path), 2035)["investment", "a"] == 40 * 100


@pytest.mark.parametrize(
    ("formula", "weight", "own"),
    [("calendar_years", None, (1 + 1 / 2) / (1 + 1 / 2 + 1 / 4 + 1 / 8)), ("paper", None, 2 / 4), ("paper", 3, 1)],
)
def test_a_vintage_that_wears_out_between_years_is_replaced_at_the_latest_costs(tmp_path, formula, weight, own):
    """2035 stands for four years, and the wind of 2030 lasts for two of them. What has retired is not replaced."""
    example = Example().given("candidates", ("wind", 2030), lifetime_years=7).without_targets()
    example.case.settings.discounting = Discounting(rate=1, end_year=2039, formula=formula)
    example.case.years["weight"] = [float("nan"), weight or float("nan")]
    verification = passed(
        example.keep("wind", 30, vintage=2030, years=[2035]).keep("wind", 10, 0, 2035, [2035]), tmp_path
    )
    costs = costs_of(verification, 2035)
    assert costs["investment", "a"] == pytest.approx(own * 40 * 100 + (1 - own) * 30 * 80 + 10 * 80)
    assert costs["maintenance", "a"] == pytest.approx(200 * 10 + 30 * (own * 5 + (1 - own) * 4) + 10 * 4)
    assert costs_of(verification, 2030)["investment", "a"] == 40 * 100


def test_a_replacement_has_the_costs_of_the_last_year_in_which_it_could_be_built(tmp_path):
    example = Example().given("candidates", ("wind", 2030), lifetime_years=7).given("years", 2035, weight=float("nan"))
    costs = costs_of(passed(example.given("candidates", ("wind", 2035), capital_usd_per_mw_year=None), tmp_path), 2035)
    assert (costs["investment", "a"], costs["maintenance", "a"]) == pytest.approx((40 * 100, 200 * 10 + 40 * 5))


def test_lines_and_the_energy_of_stores_are_replaced_too(tmp_path):
    example = Example().with_new_line(10).given("years", 2035, weight=float("nan"))
    example.case.settings.discounting = Discounting(rate=0, end_year=2039)
    example.given("candidates", ("tie", 2030), lifetime_years=6, capital_usd_per_mw_year=70)
    for year, usd in ((2030, 12), (2035, 8)):
        costs = {"capital_usd_per_mw_year": 0, "capital_usd_per_mwh_year": usd, "fixed_om_usd_per_mwh_year": usd / 4}
        example.adding("candidates", resource="battery", year=year, lifetime_years=6, **costs)
    costs = costs_of(passed(example.keep("battery", 0, mwh=20, vintage=2030), tmp_path), 2035)
    assert costs["transmission", "b"] == pytest.approx(10 * (70 / 4 + 30 * 3 / 4 + 2))
    assert costs["investment", "a"] == pytest.approx(40 * 100 + 20 * 9)
    assert costs["maintenance", "a"] == pytest.approx(200 * 10 + 40 * 5 + 20 * 9 / 4)


def test_a_transmission_zone_with_no_upgrade_on_offer_is_free_up_to_its_limit(tmp_path):
    example = Example().given("transmission_zones", "corridor", deliverable_mw=30, upgrade_usd_per_mw_year=float("nan"))
    assert ("transmission", "a") not in costs_of(passed(example, tmp_path), 2030)


def test_fuel_prices_and_fixed_costs_may_be_negative(tmp_path):
    example = Example().given("fuel_prices", ("methane", 2030, 2), price_usd_per_mmbtu=-1)
    costs = costs_of(passed(example.given("existing", ("gas", 2030), fixed_om_usd_per_mw_year=-10), tmp_path), 2030)
    assert (costs["fuel", "a"], costs["maintenance", "a"]) == (-40 * 410, 40 * 5 - 200 * 10)


def test_called_reserves_count_wherever_energy_does(tmp_path):
    """Half of each reserve is called: gas gives 2 MW more, wind 1 MW less, and the battery draws 5 MW and gives 2."""
    example = Example().calling(0.5).given("storage", "battery", charge_cost_usd_per_mwh=3, variable_cost_usd_per_mwh=1)
    example.given("reserves", ("a", "load_following_down"), fixed_mw=12).always("dam", load_following_down_mw=0)
    example.adding("reserves", zone="a", product="load_following_up", fixed_mw=8)
    example.always("gas #1", output_mw=52, spinning_mw=0, load_following_up_mw=4).always("dam", spinning_mw=4)
    example.always("battery", load_following_up_mw=4, load_following_down_mw=10).always(
        "wind", load_following_down_mw=2
    )
    verification = passed(example, tmp_path)
    energy = verification.energy.query("year == 2030").set_index("resource")
    assert energy["output_mwh"][["gas", "wind", "battery"]].tolist() == [40 * 54, 40 * 49, 40 * 2]
    assert energy["drawn_mwh"][energy["drawn_mwh"] > 0].to_dict() == {"battery": 40 * 5, "pump": 40 * 5}
    assert energy["output_mwh"].sum() - energy["drawn_mwh"].sum() == 5200 + 800
    costs = costs_of(verification, 2030)
    assert (costs["fuel", "a"], costs["variable", "a"]) == (40 * 3 * (54 * 8 + 10), 40 * (54 * 2 + 5 * 3 + 2 * 1))
    assert verification.policy.at[0, "rps_mwh"] == 40 * 49


def test_charging_has_a_cost_and_a_credit_can_outweigh_all_others(tmp_path):
    example = Example().given("storage", "battery", charge_cost_usd_per_mwh=3, max_duration_h=4)
    example.given("renewables", "wind", variable_cost_usd_per_mwh=-25).run("gas #1", output_mw=[55, 48, 50, 50])
    example.run("battery", charge_mw=[5, 0, 0, 0], discharge_mw=[0, 2, 0, 0], state_of_charge_mwh=[44, 40, 40, 40])
    assert costs_of(passed(example, tmp_path), 2030)["variable", "a"] == 2030 * 2 + 50 * 3 - 2000 * 25


def test_a_unit_out_of_service_need_not_run(tmp_path):
    example = Example().without_targets().given("thermal", "gas", must_run=True).keep("gas", 100, years=[2035])
    example.alter("units", last_year=[2035, 2030]).run("gas #2", is_on=1, output_mw=20).run("gas #1", output_mw=30)
    assert example.verify(tmp_path).violations == []


def test_a_charging_store_may_offer_more_than_its_capacity_where_its_fraction_is_1(tmp_path):
    example = Example().given("storage", "battery", max_down_reserve_fraction=0.5, reserve_duration_h=0.5)
    example.run("battery", charge_mw=[5, 0, 0, 0], discharge_mw=[0, 2, 0, 0], state_of_charge_mwh=[44, 40, 40, 40])
    example.run("battery", spinning_mw=[25, 0, 0, 0]).run("gas #1", output_mw=[55, 48, 50, 50])
    assert example.verify(tmp_path).violations == []


def test_zones_that_pool_their_reserves_share_needs_providers_and_shortfall(tmp_path):
    example = Example().adding("reserves", zone="b", product="spinning", load_fraction=0.1)
    example.always("gas #1", spinning_mw=6).run("wind", load_following_down_mw=2)
    assert example.verify(tmp_path).violation_counts == {"reserve_need": 8}
    assert passed(example.given("zones", "a", reserve_zone="b"), tmp_path).slacks.empty

    example.run("gas #1", spinning_mw=5).run("b", spinning_shortfall_mw=1)
    assert passed(example, tmp_path).slacks[["zone", "amount"]].to_numpy().tolist() == [["b", 40]]
    (violation, *_) = example.run("wind", load_following_down_mw=3).verify(tmp_path).violations
    assert (violation.family, violation.item, violation.amount) == ("renewable_reserve_share", "b", 1)


def test_a_reservoir_replaces_the_budget_and_may_spill(tmp_path):
    example = Example().with_reservoir(0.1).given("hydro", "dam", budget_window_h=1)
    example.run("dam", output_mw=[50, 40, 30, 30], reservoir_mwh=[0, 0, 10, 10])
    assert example.run("gas #1", output_mw=[40, 50, 60, 60]).verify(tmp_path).violations == []


def test_called_reserves_draw_on_a_reservoir(tmp_path):
    example = Example().with_reservoir().always("dam", load_following_up_mw=[0, 5, 0, 0], load_following_down_mw=1)
    violations = example.calling(0.5).verify(tmp_path).violations
    found = [(each.hour, each.amount) for each in violations if each.family == "hydro_reservoir"]
    assert found == [(2, 2), (2, 2)]


def test_standby_moves_no_energy(tmp_path):
    example = Example().run("battery", standby_mw=[8, 0, 0, 0], standby_recharge_mw=[0, 0, 20, 0])
    example.run("battery", held_back_mwh=[32, 32, 16, 16])
    assert passed(example, tmp_path).objective_usd == Example().verify(tmp_path).objective_usd


def test_a_dam_stands_by_with_water_that_it_could_save_or_that_it_spills(tmp_path):
    example = Example().run("dam", standby_mw=[30, 0, 0, 0], standby_recharge_mw=[0, 10, 10, 10])
    assert passed(example, tmp_path).objective_usd == Example().verify(tmp_path).objective_usd

    example = Example().with_reservoir().run("gas #1", output_mw=60).run("dam", output_mw=30, reservoir_mwh=30)
    passed(example.run("dam", standby_mw=[40, 0, 0, 0], held_back_mwh=[30, 20, 10, 0]), tmp_path)


def test_what_is_held_back_leaks_like_the_rest(tmp_path):
    example = Example().given("storage", "battery", self_discharge_fraction_per_h=0.1)
    example.always("battery", charge_mw=5, standby_mw=1, held_back_mwh=20).always("gas #1", output_mw=55)
    assert example.verify(tmp_path).violations == []


@pytest.mark.parametrize(
    ("hours", "backlog_mwh"), [((2, 0), [4, 0, 0, 4]), ((0, 2), [0, -4, -4, 0]), ((9, 0), [4, 0, 0, 4])]
)
def test_shifted_load_pays_once_for_what_is_moved(tmp_path, hours, backlog_mwh):
    example = Example().with_shift(*hours).run("gas #1", output_mw=[50, 54, 50, 46])
    example.run("laundry", output_mw=[0, 0, 0, 4], flexible_load_mw=[0, 4, 0, 0], backlog_mwh=backlog_mwh)
    verification = passed(example, tmp_path)
    assert costs_of(verification, 2030)["variable", "a"] == 2000 * 2 + 40 * 6
    assert verification.energy.set_index(["year", "resource"]).at[(2030, "laundry"), "output_mwh"] == 40


def test_an_unserved_step_is_a_cost_and_no_slack(tmp_path):
    example = Example().with_step().run("b, step 1", unserved_step_mw=5)
    verification = passed(example.run("tie", flow_mw=15).run("gas #1", output_mw=45), tmp_path)
    assert costs_of(verification, 2030)["unserved_steps", "b"] == 200 * 300
    assert verification.slacks.empty
    assert verification.slack_cost_usd == 0
    assert not verification.periods[["unserved_mwh", "load_short_h"]].any(axis=None)
