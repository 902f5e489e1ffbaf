import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import decarb
from modelgen.case.checks import check_case
from modelgen.case.errors import CaseError
from modelgen.case.schema import PRODUCTS
from modelgen.examples import NAMES, example_case
from modelgen.sampling.periods import sample_case


@pytest.fixture(scope="module")
def cases():
    return {name: example_case(name) for name in NAMES}


@pytest.mark.parametrize("name", NAMES)
def test_each_is_labelled_and_draws_no_warning(cases, name):
    assert cases[name].settings.description.startswith("Illustrative")
    assert check_case(cases[name]) == []
    assert (cases[name].settings.format_version, cases[name].settings.discounting.formula) == (3, "calendar_years")


def test_the_names_load_no_heavy_library():
    code = "import sys, modelgen.examples; print(sorted({'numpy', 'pandas', 'pydantic'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_a_misspelt_name_gets_a_hint():
    with pytest.raises(CaseError, match="did you mean 'demo'"):
        example_case("dmeo")


def test_demo_and_california_are_one_system(cases):
    demo, california = cases["demo"], cases["california"]
    for table in ("profiles", "thermal", "renewables", "storage"):
        pd.testing.assert_frame_equal(getattr(demo, table), getattr(california, table), check_exact=True)
    pd.testing.assert_frame_equal(demo.load.loc[2035], california.load.loc[2035], check_exact=True)
    assert len(demo.profiles) == 8760
    assert set(demo.reserves.loc["CAISO"].index) == set(PRODUCTS)


def test_california_has_over_ten_million_unit_hours(cases):
    case = cases["california"]
    most_mw = case.existing["planned_mw"].add(case.candidates["max_new_mw"], fill_value=0)
    unit_years = (most_mw.groupby("resource").sum() / case.thermal["unit_size_mw"]).sum()
    assert case.years.index.tolist() == list(range(2023, 2046, 2))
    assert unit_years * sample_case(case).case.periods["hours"].sum() > 10e6


def test_the_year_looks_like_californias(cases):
    case = cases["demo"]
    load_mw, solar = case.load.loc[2025, "CAISO_mw"].to_numpy(), case.profiles["desert solar"].to_numpy()
    assert 45_000 < load_mw.max() < 55_000
    assert 170 < load_mw.argmax() // 24 < 260
    assert 0.25 < solar.mean() < 0.35
    assert solar.reshape(365, 24)[:, [0, 1, 2, 22, 23]].max() == 0
    spring_net_mw = (load_mw - 25_000 * solar).reshape(365, 24)[75:135].mean(axis=0)
    assert 9 <= spring_net_mw.argmin() <= 14
    assert 18 <= spring_net_mw.argmax() <= 21
    daily_wind = case.profiles["pass wind"].to_numpy().reshape(365, 24).mean(axis=1)
    assert np.corrcoef(daily_wind[1:], daily_wind[:-1])[0, 1] > 0.3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tiny", pytest.param("demo", marks=pytest.mark.exhaustive)])
def test_the_last_cap_binds_and_no_slack_is_needed(cases, name, tmp_path):
    results = decarb.solve(cases[name], tmp_path / "run", method="linear", workers=1, gap=1e-4)
    last = results.policy.iloc[-1]
    assert results.summary["verified"]
    assert results.summary["slack_cost"] == pytest.approx(0, abs=1)
    assert last["emissions_t"] == pytest.approx(last["emission_cap_t"], rel=1e-3)
