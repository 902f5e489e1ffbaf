"""Budget windows in a case: what a blank means, and the rules and warnings that go with them."""

import numpy as np
import pandas as pd
import pytest

from modelgen.case.build import build_case
from modelgen.case.checks import check_case
from modelgen.case.errors import CaseError
from modelgen.case.read import read_case
from modelgen.case.schema import CaseSettings, Sampling
from modelgen.case.write import write_case
from modelgen.sampling.periods import sample_case
from modelgen.sampling.whole_year import whole_year_case


def river(hours, inflow=0.5, window_h=None, **settings):
    """A dam that must give 0.2 to 0.8 of its capacity, and a pump with a blank window."""
    time = pd.DataFrame({"period": "all", "hour": np.arange(1, hours + 1)})
    dam = {"energy_profile": "inflow", "min_profile": "low", "max_profile": "high", "can_spill": False}
    return build_case(
        CaseSettings(name="river", **settings),
        years=pd.DataFrame({"year": [2030], "weight": 1}),
        periods=pd.DataFrame({"period": ["all"], "hours": hours, "weight": 8760 / hours}),
        zones=pd.DataFrame({"zone": ["a"]}),
        load=time.assign(a_mw=50),
        profiles=time.assign(inflow=inflow, low=0.2, high=0.8),
        hydro=pd.DataFrame(
            {"resource": ["dam"], "zone": "a", "technology": "Hydro", "budget_window_h": window_h} | dam
        ),
        flexible_demand=pd.DataFrame(
            {"resource": ["pump"], "zone": "a", "technology": "Pump", "kind": "load", "energy_fraction": 0.5}
        ),
        existing=pd.DataFrame({"resource": ["dam", "pump"], "planned_mw": [100, 10]}),
    )


def windows_h(case):
    return [table["budget_window_h"].fillna(-1).item() for table in (case.hydro, case.flexible_demand)]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_blank_is_the_same_in_every_format(tmp_path, version):
    write_case(river(4, format_version=version), tmp_path / "case")
    assert windows_h(read_case(tmp_path / "case")) == [168, -1]


@pytest.mark.parametrize(
    ("inflow", "window_h", "fault"),
    [
        (0.5, 1.5, "must be a whole number"),
        (0.5, 0, "must be at least 1"),
        ([0.7, 0.7, 0.1, 0.1, 0.5], 2, "0.2 MWh per MW in hours 3 to 4 of period 'all', below the 0.4"),
        ([0.5, 0.5, 0.5, 0.5, 0.9], 2, "in hours 5 to 5 of period 'all', above the 0.8"),
    ],
)
def test_a_window_that_cannot_hold_is_refused(inflow, window_h, fault):
    with pytest.raises(CaseError, match=fault):
        river(5, inflow, window_h)


def test_targets_in_short_periods_are_warned_of():
    case = river(1200)
    case.settings.sampling = Sampling(periods=1, hours=24)
    case.settings.rules.targets_in_each_period = True
    [warning] = check_case(case)
    assert "targets_in_each_period" in warning and "24 hours" in warning


def test_a_sample_mends_each_block():
    """The second sampled period begins inside a block, so its own blocks are not those of the case."""
    case = river(6, [0.5, 0.5, 0.1, 0.5, 0.7, 0], 2, sampling=Sampling(periods=2, hours=3))
    sampled = sample_case(case)
    mended = sampled.case.profiles[sampled.case.hydro.at["dam", "energy_profile"]]
    assert mended.tolist() == [0.5, 0.5, 0.2, 0.5, 0.7, 0.2]
    assert "'dam'" in sampled.warnings[-1]


@pytest.mark.parametrize(("window_h", "sample_h", "expected_h"), [(None, 24, [168, 24]), (48, 200, [48, 200])])
def test_the_whole_year_keeps_the_windows_of_its_sample(window_h, sample_h, expected_h):
    case = river(400, window_h=window_h, sampling=Sampling(periods=1, hours=sample_h))
    whole = whole_year_case(case)
    assert (windows_h(whole), whole.settings.sampling) == (expected_h, None)
