"""What steers the level method: the distance between plans, and the prices that its trials follow."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import decarb
from modelgen.case.build import build_case
from modelgen.case.schema import CaseSettings
from modelgen.operations.commitment import commit_classes
from modelgen.planning.windows import windows
from modelgen.problems.distance import distance
from modelgen.problems.problem import Problem
from modelgen.reductions.aggregation import aggregate
from modelgen.reductions.roster import like_rows
from orchestrator.stages.benders import level_method
from tests.stages.solving import solve
from tests.stages.test_by_hand import GAS, WIND, flat_load


@pytest.fixture(scope="module")
def apart():
    """Two solar sites, a wind site, two tranches of a battery and a reservoir of 100 hours, in four windows."""
    plain, hour = {"zone": "z", "technology": "any"}, np.arange(1, 193)
    sun = (hour % 24 > 12).astype(float)
    case = build_case(
        CaseSettings(name="distance"),
        years=pd.DataFrame({"year": [2030], "weight": 1}),
        periods=pd.DataFrame({"period": ["p"], "hours": 192, "weight": 1}),
        zones=pd.DataFrame({"zone": ["z"]}),
        renewables=pd.DataFrame({"resource": ["east", "west", "wind"], **plain, "profile": ["sun", "sun", "wind"]}),
        storage=pd.DataFrame({"resource": ["first", "second", "lake"], **plain}).assign(
            charge_efficiency=[1, 1, 0.8], discharge_efficiency=1
        ),
        candidates=pd.DataFrame({"resource": ["east", "west", "wind", "first", "second", "lake"]}).assign(
            capital_usd_per_mw_year=10, capital_usd_per_mwh_year=[0, 0, 0, 1, 1, 1], max_new_mw=500
        ),
        profiles=pd.DataFrame({"period": "p", "hour": hour, "sun": sun, "wind": 1 - sun}),
        load=pd.DataFrame({"period": "p", "hour": hour, "z_mw": 100}),
    )
    problem = Problem(case, partial(commit_classes, fleet=aggregate(case)), cut=windows(case, 48))
    column, allocations = problem.planning.column, problem.allocations
    around = np.zeros(len(column))
    around[[column["capacity_mw", "lake", 2030], column["capacity_mwh", "lake", 2030]]] = 10, 1000
    measure = distance(problem, np.concatenate([problem.subproblem(k).linked for k in range(4)]), around)
    taken = allocations.taken_over[[problem.couplings[k].resource == "lake" for k in allocations.levels]]

    def of(lake_mwh=(0, 0, 0, 0), **more_mw):
        change = np.zeros(len(column))
        change[[column["capacity_mw", name, 2030] for name in more_mw]] = list(more_mw.values())
        change[allocations.column[taken]], change[allocations.column[taken - 1]] = lake_mwh, np.negative(lake_mwh)
        return float(np.sqrt(measure.weight @ (measure.mw @ change) ** 2))

    return of


def test_moving_capacity_between_like_sites_or_tranches_is_a_short_step(apart):
    assert apart(east=100, west=-100) == pytest.approx(np.hypot(10, 10))
    assert apart(first=100, second=-100) == pytest.approx(np.hypot(10, 10))
    assert apart(east=100, wind=-100) == pytest.approx(np.hypot(100, np.hypot(10, 10)), rel=0.01)


def test_a_long_store_is_measured_by_what_it_releases_in_a_window(apart):
    assert apart(lake_mwh=(480, 480, 480, 480)) == pytest.approx(1)
    assert apart(lake_mwh=(480, -480, 480, -480)) == pytest.approx(np.hypot(20, 1))


@pytest.mark.slow
def test_the_price_of_a_target_does_not_depend_on_the_length_of_the_step(tmp_path, monkeypatch):
    """With one cut for each period, it is those cuts' mean. A price far from it once kept a search from ever ending."""
    prices = []

    def probe(trials, master, *_):
        centre = trials.point().planning
        prices.extend(
            master.nearest(centre, trials.cost_by_cuts(centre) * (1 - by), 0, False)[1] for by in (1e-6, 1e-3)
        )
        raise decarb.Stopped("probed")

    monkeypatch.setattr(level_method, "_step_to_a_level", probe)
    with pytest.raises(decarb.Stopped, match="probed"):
        solve(decarb.load_case("tiny"), tmp_path / "run", method="linear", scope="period")
    assert prices[0].max() > 1
    assert prices[0] == pytest.approx(prices[1])


@pytest.mark.slow
@pytest.mark.parametrize(("wind_usd_per_mw", "short_mw"), [(6e5, 0), (6e6, 0.05)])
def test_a_reserve_margin_is_missed_only_where_that_is_cheaper(wind_usd_per_mw, short_mw, tmp_path):
    """Rounding to whole units leaves 0.05 MW, whose penalty of $5M a MW fits within the gap."""
    case = flat_load(
        wind=(0, 0),
        years=[{"year": 2030, "weight": 1, "reserve_margin_fraction": 0, "peak_load_mw": 30_000.05}],
        zones=[{"zone": "z", "in_reserve_margin": True}],
        thermal=[GAS | {"heat_rate_mmbtu_per_mwh": 10, "qualifying_fraction": 1}],
        renewables=[WIND | {"qualifying_fraction": 1}],
        candidates={"resource": ["gas", "wind"], "capital_usd_per_mw_year": [2e5, wind_usd_per_mw], "max_new_mw": 4e4},
    )
    summary = decarb.solve(case, tmp_path / "run", scope="period", workers=1).summary
    assert summary["slack_cost"] == pytest.approx(5e6 * short_mw, abs=1)


def test_rows_of_units_start_from_those_as_far_down_their_class():
    ours = {"a1": "a", "a2": "a", "a3": "a", "a4": "a", "b1": "b"}
    assert like_rows(ours, {"base": "a", "peak": "a"}) == {"a1": "base", "a2": "base", "a3": "peak", "a4": "peak"}
