"""Cuts outlive the problem that they were found for, and prove a bound only where they hold."""

import threading
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from modelgen.planning.timeline import periods
from modelgen.problems.resolution import Resolution
from modelgen.problems.stamps import period_stamps
from modelgen.reductions.aggregation import aggregate
from orchestrator.run.settings import Settings
from orchestrator.rundir.directory import RunDirectory
from orchestrator.solvers.pool import SolverPool
from orchestrator.stages.benders.box_step import PriceBox
from orchestrator.stages.benders.master import proven_bound
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.rounds import run_rounds
from orchestrator.stages.benders.search import Aim, Search
from orchestrator.stages.checkpoints import Checkpoints
from orchestrator.stages.study import Study
from tests.stages.test_by_hand import WIND, flat_load

WIND_OF = {"calm": 0.0, "windy": 1.0, "breezy": 0.5}


def weather(weights, load_mw=100, cap_t=1e9):
    """Wind costs $100,000 for a MW, and gas $50 for a MWh. Each period has two hours."""
    hours = pd.DataFrame([{"period": period, "hour": hour} for period in weights for hour in (1, 2)])
    return flat_load(
        years=[{"year": 2030, "weight": 1, "emission_cap_t": cap_t}],
        zones=[{"zone": "z", "in_emission_cap": True}],
        periods={"period": list(weights), "hours": 2, "weight": list(weights.values())},
        profiles=hours.assign(wind=hours["period"].map(WIND_OF)),
        load=hours.assign(z_mw=np.where(hours["period"] == "calm", load_mw, 100)),
        renewables=[WIND],
        candidates=[{"resource": "wind", "capital_usd_per_mw_year": 1e5, "max_new_mw": 300}],
    )


def stamps(case):
    return dict(zip(case.periods.index, period_stamps(case, periods(case), None), strict=True))


def test_a_stamp_follows_its_own_periods_data_and_not_weights_or_caps():
    first = stamps(weather({"calm": 1380, "windy": 3000}))
    later = stamps(weather({"breezy": 380, "windy": 1000, "calm": 3000}, cap_t=5))
    assert first.items() <= later.items()
    other_load = stamps(weather({"calm": 1380, "windy": 3000}, load_mw=90))
    assert [other_load[period] == stamp for period, stamp in first.items()] == [False, True]
    case = weather({"calm": 1380, "windy": 3000})
    assert not set(stamps(replace(case, fuel_prices=2 * case.fuel_prices)).values()) & set(first.values())


@contextmanager
def period_lps(case, path, resolution=None):
    run, resolution = RunDirectory.create(path, case, Settings(workers=1)), resolution or Resolution()
    with SolverPool(run.path, run.settings, threading.Event()) as solver:
        study = Study(run, solver, Checkpoints(run, lambda standing: None))
        problem = resolution.problem(study.case, aggregate(study.case), None, None)
        yield PeriodLPs(study, problem, "relax", is_relaxation=resolution.is_relaxation)


def searched(lps):
    return run_rounds(lps.study, lps, Search(box=PriceBox.wide(lps)), Aim("relax", 1e-6))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("later", "bound_usd"),
    [
        pytest.param(weather({"windy": 2380, "calm": 2000}), 10e6 + 20e6, id="other weights"),
        pytest.param(weather({"breezy": 380, "calm": 1000, "windy": 3000}), 10e6 + 10e6, id="a period with no cut"),
        pytest.param(weather({"calm": 1380, "windy": 3000}, load_mw=90), 10e6, id="other load in one period"),
    ],
)
def test_cuts_prove_a_bound_for_another_version_of_the_model(later, bound_usd, tmp_path):
    with period_lps(weather({"calm": 1380, "windy": 3000}), tmp_path / "first") as lps:
        pool = searched(lps).pool
        assert lps.study.standing.lower_bound_usd == pytest.approx(10e6 + 13.8e6)
    with period_lps(later, tmp_path / "later") as lps:
        search = Search(pool=pool)
        assert proven_bound(lps, search, "relax-0001") * lps.study.money_unit_usd == pytest.approx(bound_usd)


@pytest.mark.slow
def test_cuts_of_longer_steps_only_steer(tmp_path):
    case = weather({"calm": 1380, "windy": 3000})
    with period_lps(case, tmp_path / "steps", Resolution(step_h=2)) as lps:
        search = searched(lps)
        assert search.bound * lps.study.money_unit_usd == pytest.approx(10e6 + 13.8e6)
        assert lps.study.standing.lower_bound_usd is None
    with period_lps(case, tmp_path / "hours") as lps:
        assert proven_bound(lps, search.model_copy(update={"master_bases": {}}), "relax-0001") == 0
