"""A margin on the peak counts only what stores and flexible demand could deliver."""

import pytest

from tests.verify.example import Example


def credits_mw(example, folder):
    """Beyond the 200 MW of gas: towards the reserve margin, and towards a named margin of the same zone and peak."""
    example.given("renewables", "wind", qualifying_fraction=0).case.elcc = example.case.elcc[:0]
    peak_mw = example.case.years["peak_load_mw"].dropna().get(2030)
    found = example.with_policy("peak_margin", {"a": 1}, margin_fraction=0, peak_load_mw=peak_mw).verify(folder)
    return pytest.approx([found.policy.at[0, "qualifying_mw"] - 200, found.policies.at[0, "reached"] - 200])


def with_demand(*loads_mw):
    """10 MW each of demand that sheds, at half its size, and of demand that shifts. The battery counts for nothing."""
    example = Example().with_shift().given("storage", "battery", qualifying_fraction=0)
    example.given("flexible_demand", "laundry", availability_profile="")
    for name, fraction in (("shed", 0.5), ("laundry", 1), ("pump", 1)):
        example.given("flexible_demand", name, qualifying_fraction=fraction)
    for hour, load_mw in enumerate(loads_mw, 1):
        example.given("load", (2030, "day", hour), a_mw=load_mw)
    return example


@pytest.mark.parametrize(("duration_h", "credit_mw"), [(float("nan"), 32 / 4), (2, 32 / 2), (1, 20)])
def test_a_store_counts_what_it_can_deliver_for_its_duration(tmp_path, duration_h, credit_mw):
    """Of the battery's 80 MWh, 64 can be used, and half of that is lost on the way out."""
    assert credits_mw(Example().given("storage", "battery", elcc_duration_h=duration_h), tmp_path) == [credit_mw] * 2


@pytest.mark.parametrize(
    ("loads_mw", "peak_mw", "credit_mw"),
    [
        ((5, 30, 5, 5), float("nan"), 10 + 0.5 * 10),
        ((5, 14, 5, 5), float("nan"), 10 + 0.5 * 4),
        ((5, 14, 5, 5), 7, 7),
        ((-5, -2, -5, -5), 7, 0),
    ],
)
def test_flexible_demand_shares_the_load_of_the_peak_hour(tmp_path, loads_mw, peak_mw, credit_mw):
    example = with_demand(*loads_mw).given("years", 2030, peak_load_mw=peak_mw)
    assert credits_mw(example, tmp_path) == [credit_mw] * 2


def test_demand_that_shifts_counts_what_is_available_in_the_peak_hour(tmp_path):
    example = with_demand(5, 30, 5, 5)
    example.given("flexible_demand", "laundry", availability_profile="half")
    assert credits_mw(example, tmp_path) == [0.5 * 10 + 0.5 * 10] * 2


def test_demand_that_may_never_be_shed_counts_for_nothing(tmp_path):
    assert credits_mw(with_demand().given("flexible_demand", "shed", energy_fraction=0), tmp_path) == [10, 10]


@pytest.mark.parametrize(("peak_mw", "credit_mw"), [(None, 3), (280, 6)])
def test_demand_outside_a_margins_zones_is_held_to_its_own_load_in_their_first_peak_hour(tmp_path, peak_mw, credit_mw):
    example = Example().with_night().given("flexible_demand", "shed", zone="b")
    example.given("load", (2030, "day", 3), a_mw=140, b_mw=3).given("load", (2030, "night", 1), a_mw=140)
    example.with_policy("peak_margin", {"a": 1}, {"shed": 1}, margin_fraction=0, peak_load_mw=peak_mw)
    assert example.verify(tmp_path).policies.at[0, "reached"] == pytest.approx(credit_mw)
