"""Costs, emissions and slacks, against figures worked out by hand. The example's 4 hours stand for 40 a year."""

import pytest

from tests.verify.example import Example


def costs_of(verification, year):
    costs = verification.costs.query("year == @year and cost_usd != 0")
    return costs.set_index(["kind", "zone"])["cost_usd"].to_dict()


def test_each_cost_and_total(tmp_path):
    example = Example().run("gas #2", is_on=[1, 0, 0, 1], output_mw=[20, 0, 0, 20])
    example.run("gas #1", output_mw=[30, 50, 50, 35]).run("wind", output_mw=[50, 50, 50, 45], curtailed_mw=[0, 0, 0, 5])
    example.keep("wind", 35, years=[2035], vintage=2030).keep("wind", 5, years=[2035], vintage=2035)
    verification = example.verify(tmp_path)
    assert verification.violations == []

    fuel_mmbtu = 10 * (205 * 8 + 6 * 10 + 30)
    first = {
        ("investment", "a"): 40 * 100,
        ("transmission", "a"): 20 * 9,
        ("maintenance", "a"): 200 * 10 + 40 * 5,
        ("fuel", "a"): fuel_mmbtu * 3,  # February's price
        ("variable", "a"): 2050 * 2,
        ("startup", "a"): 10 * 500,
        ("shutdown", "a"): 10 * 70,
        ("curtailment", "a"): 50 * 7,
        ("wheeling", "b"): 800,
    }
    second = {
        ("investment", "a"): 40 * 100 + 5 * 80,  # the 5 MW that retired still pay their annuity
        ("transmission", "a"): 20 * 9,
        ("maintenance", "a"): 200 * 10 + 35 * 5 + 5 * 4,
        ("fuel", "a"): 40 * 410 * 3,
        ("variable", "a"): 2000 * 2,
        ("wheeling", "b"): 800,
    }
    assert costs_of(verification, 2030) == pytest.approx(first)
    assert costs_of(verification, 2035) == pytest.approx(second)
    assert verification.objective_usd == pytest.approx(5 * sum(first.values()) + 3 * sum(second.values()))
    assert verification.slack_cost_usd == 0
    assert verification.slacks.empty

    energy = verification.energy.set_index(["year", "resource"])
    none = {"captured_t": 0, "drawn_mwh": 0}
    assert energy.loc[2030, "gas"].to_dict() == {"output_mwh": 2050, "curtailed_mwh": 0, "starts": 10} | none
    assert energy.loc[2030, "wind"].to_dict() == {"output_mwh": 1950, "curtailed_mwh": 50, "starts": 0} | none
    assert verification.policy.loc[0].to_dict() == pytest.approx(
        {"year": 2030, "emissions_t": fuel_mmbtu * 0.05, "emission_cap_t": 1000}
        | {"rps_mwh": 1950, "rps_target_mwh": 0.3 * (5200 + 200), "qualifying_mw": 243, "required_mw": 240}
        | {"wind_axis_mw": 45, "solar_axis_mw": 0, "storage_axis_mw": 20}
        | {"wind_solar_elcc_mw": 28, "storage_elcc_mw": 15}
    )


def test_reverse_flow_pays_and_emits_in_the_receiving_zone(tmp_path):
    verification = Example().run("tie", flow_mw=[20, 20, 20, -10]).verify(tmp_path)
    costs = costs_of(verification, 2030)
    assert (costs["wheeling", "a"], costs["wheeling", "b"]) == (300, 600)
    emitted = verification.emissions.query("year == 2030 and emissions_t > 0")
    assert emitted.to_numpy().tolist() == [[2030, "a", "fuel", 820, True], [2030, "a", "imports", 40, True]]


@pytest.mark.parametrize(
    ("formula", "weights"), [("paper", [5, 30 / 1.05**5]), ("calendar_years", [4.545951, 12.646953])]
)
def test_blank_year_weights_are_discounted_spans(tmp_path, formula, weights):
    example = Example()
    example.case.years["weight"] = float("nan")
    example.case.settings.discounting.formula = formula
    yearly = example.verify(tmp_path).costs.groupby("year")[["cost_usd", "discounted_cost_usd"]].sum()
    assert (yearly["discounted_cost_usd"] / yearly["cost_usd"]).tolist() == pytest.approx(weights)


def test_declared_slacks_pass_and_are_listed_and_costed(tmp_path):
    example = Example().run("tie", flow_mw=[18, 20, 20, 20]).run("gas #1", spinning_mw=3)
    example.run("b", unserved_mw=[2, 0, 0, 0]).run("a", overgeneration_mw=[2, 0, 0, 0], spinning_shortfall_mw=1)
    example.case.years.loc[2035, ["emission_cap_t", "rps_fraction", "peak_load_mw"]] = [800, 0.5, 210]
    example.alter("policy", emission_excess_t=[0, 20], rps_shortfall_mwh=[0, 700], capacity_shortfall_mw=[0, 9])
    example.case.settings.penalties.emission_excess_usd_per_t = 0
    verification = example.verify(tmp_path)
    assert verification.violations == []
    assert verification.slacks.to_numpy().tolist() == [
        ["unserved", 2030, "b", 20, "MWh", 1e6, ""],
        ["overgeneration", 2030, "a", 20, "MWh", 1e6, ""],
        ["reserve_shortfall", 2030, "a", 40, "MWh", 4e5, ""],
        ["emission_excess", 2035, "", 20, "t", 0, ""],
        ["rps_shortfall", 2035, "", 700, "MWh", 7e5, ""],
        ["capacity_shortfall", 2035, "", 9, "MW", 45e6, ""],
    ]
    assert verification.slack_cost_usd == pytest.approx(5 * 2.4e6 + 3 * 45.7e6)
    sound = Example().verify(tmp_path)
    assert verification.objective_usd == pytest.approx(sound.objective_usd + verification.slack_cost_usd - 5 * 20)

    example.alter("policy", emission_excess_t=[0, 19.9])
    assert example.verify(tmp_path).violation_counts == {"emission_cap": 1}


def test_a_slack_below_the_tolerance_is_costed_but_not_listed(tmp_path):
    example = Example().run("a", unserved_mw=[4e-4, -4e-4, 0, 0]).alter("policy", capacity_shortfall_mw=[1e-4, 0])
    verification = example.verify(tmp_path)
    assert verification.passed
    assert verification.slacks.empty
    assert verification.slack_cost_usd == pytest.approx(5 * (10 * 4e-4 * 50_000 + 1e-4 * 5e6))


@pytest.mark.parametrize(
    ("in_rps", "chp_is_eligible", "rps_mwh"), [(False, False, 2000), (True, False, 1880), (False, True, 2280)]
)
def test_dumped_energy_comes_off_the_rps_in_its_zones_and_beside_eligible_plants(
    tmp_path, in_rps, chp_is_eligible, rps_mwh
):
    example = Example().given("zones", "b", in_rps=in_rps).given("firm", "chp", zone="b", rps_eligible=chp_is_eligible)
    assert example.run("b", overgeneration_mw=3).verify(tmp_path).policy.at[0, "rps_mwh"] == rps_mwh


def listed(verification):
    return verification.slacks.set_index(["kind", "year"])["amount"].to_dict()


def test_a_slack_beyond_the_miss_is_listed_and_costed_at_the_miss(tmp_path):
    example = Example().run("gas #1", spinning_mw=3).run("a", spinning_shortfall_mw=9, regulation_up_shortfall_mw=2)
    example.given("years", 2030, emission_cap_t=float("nan")).given("years", 2035, rps_fraction=0.5)
    example.alter("policy", emission_excess_t=[50, 0], rps_shortfall_mwh=[0, 900], capacity_shortfall_mw=[0, 7])
    verification = example.verify(tmp_path)
    assert verification.violations == []
    assert listed(verification) == {("reserve_shortfall", 2030): 40, ("rps_shortfall", 2035): 700}
    assert verification.slack_cost_usd == pytest.approx(5 * 40 * 10_000 + 3 * 700 * 1_000)


def test_a_slack_short_of_the_miss_fails_and_the_whole_miss_is_listed(tmp_path):
    example = Example().run("gas #1", spinning_mw=3).given("years", 2035, rps_fraction=0.5)
    verification = example.alter("policy", rps_shortfall_mwh=[0, 100]).verify(tmp_path)
    assert verification.violation_counts == {"reserve_need": 4, "rps": 1}
    assert listed(verification) == {("reserve_shortfall", 2030): 40, ("rps_shortfall", 2035): 700}


def test_small_slacks_that_add_up_are_listed(tmp_path):
    example = Example().run("b", unserved_mw=9e-4).run("tie", flow_mw=20 - 9e-4).run("gas #1", output_mw=50 - 9e-4)
    # The margin is missed by 1.8 kW: half is stated, and half is within the row's tolerance.
    example.given("years", 2035, firm_import_mw=-3.0018).alter("policy", capacity_shortfall_mw=[0, 9e-4])
    verification = example.verify(tmp_path)
    assert verification.violations == []
    assert listed(verification) == pytest.approx({("unserved", 2030): 40 * 9e-4, ("capacity_shortfall", 2035): 9e-4})


def test_a_slack_just_below_zero_makes_no_energy(tmp_path):
    example = Example().run("a", overgeneration_mw=-9e-4).run("gas #1", output_mw=50 - 18e-4)
    verification = example.verify(tmp_path)
    assert verification.violation_counts == {"balance": 4}
    assert verification.policy.at[0, "rps_mwh"] == 2000
