"""HiGHS, gurobipy and the gurobi_cl launcher must all mean the same by a solve."""

import re
import threading
from dataclasses import replace

import numpy as np
import pytest

from modelgen.linear.basis import AT_LOWER, AT_UPPER, BASIC
from modelgen.linear.sparse import Block, Labels, Patch, Slots
from orchestrator.rundir.journal import Journal
from orchestrator.rundir.packing import unpack_arrays
from orchestrator.solvers.interface import Options, Solve
from orchestrator.system.errors import RunError, SolverError
from tests.solvers.models import build, dispatch, dispatch_patch, market_split, ramping, ramping_patch
from tests.solvers.pools import attempts, log_of, open_pool, settings_for, when_logged


@pytest.fixture(scope="module", params=["highs", "gurobipy", "gurobi_cl"])
def driver(request):
    return request.param


@pytest.fixture(scope="module")
def run_path(driver, tmp_path_factory):
    return tmp_path_factory.mktemp("run") / "with spaces é"


@pytest.fixture(scope="module")
def pool(driver, run_path):
    with open_pool(run_path, **settings_for(driver, run_path.parent, version="10.0.3")) as pool:
        pool.add_model("lp", *dispatch())
        pool.add_model("split", market_split(), Slots())
        yield pool


def test_an_lp_gives_values_duals_and_reduced_costs(pool, run_path, driver):
    [solution] = pool.solve("lp-1", [Solve("a", "lp", dispatch_patch())])
    assert (solution.id, solution.status, solution.objective, solution.bound) == ("lp-1/a", "optimal", 2307, 2307)
    assert solution.values().tolist() == [50, 60, 0, 40]
    assert solution.duals().tolist() == [10, 30]
    assert solution.reduced_costs().tolist() == [0, -20, 20, 0]
    [record] = attempts(run_path, "lp-1")
    assert record.solver == driver
    assert record.outcome.solver_version.split()[0] in log_of(run_path, record)
    assert 0 < record.outcome.solving_wall_s < record.outcome.wall_s
    assert record.outcome.peak_memory_mb > 10


def test_a_milp_gives_its_optimum_and_bound(pool):
    pool.add_model("milp", *dispatch(is_integer=True))
    options = Options(relative_gap=0, absolute_gap=0, effort="quick", algorithm="barrier")
    [solution] = pool.solve("milp-1", [Solve("a", "milp", dispatch_patch(load=(49.5, 99.5)), options)])
    assert (solution.status, solution.objective, solution.bound) == ("optimal", 2307, 2307)
    assert solution.values().tolist() == [50, 60, 0, 40]


def test_a_milp_ends_at_a_solution_that_is_good_enough(pool):
    [solution] = pool.solve("enough-1", [Solve("a", "split", options=Options(relative_gap=0, good_enough=1e4))])
    assert solution.status == "limit"
    assert 0 < solution.objective <= 1e4


@pytest.mark.parametrize("algorithm", ["simplex", "barrier"])
def test_a_basis_is_used(pool, run_path, algorithm):
    model, slots = ramping(plants=8, hours=24)
    pool.add_model("ramping", model, slots)
    patch = ramping_patch(model, slots)
    [cold] = pool.solve(f"cold-{algorithm}", [Solve("a", "ramping", patch, Options(algorithm=algorithm))])
    [warm] = pool.solve(f"warm-{algorithm}", [Solve("a", "ramping", patch, basis_from=cold.id)])
    assert warm.objective == pytest.approx(cold.objective)
    pivoted = r"iterations: [1-9]|Solved in [1-9]"
    assert re.search(pivoted, log_of(run_path, *attempts(run_path, f"cold-{algorithm}")))
    assert not re.search(pivoted, log_of(run_path, *attempts(run_path, f"warm-{algorithm}")))


def test_a_basis_is_carried_to_a_model_with_other_columns(pool, run_path):
    pool.add_model("two", *dispatch())
    [first] = pool.solve("first-1", [Solve("a", "two", dispatch_patch())])
    plants = Labels((Block("output", ("Oil", "Turbine", "Coal"), 2),), np.arange(6))
    three = build(np.tile(np.eye(2), 3), "GG", [50, 100], np.repeat([90, 30, 10], 2), upper=60, columns=plants)
    pool.add_model("three", replace(three, rows=dispatch()[0].rows), Slots())
    solve = Solve("a", "three", basis_from=first.id, stands_as={"Turbine": "Gas, Río"})
    assert pool.solve("carried-1", [solve])[0].objective == pytest.approx(2300)
    (record,) = attempts(run_path, "carried-1")
    given = unpack_arrays(Journal(run_path).given(record)["basis"])["basis"]
    assert given[:6].tolist() == [AT_LOWER, AT_LOWER, AT_LOWER, BASIC, BASIC, AT_UPPER]
    assert not re.search(r"iterations: [1-9]|Solved in [1-9]", log_of(run_path, record))


def test_a_partial_start_is_used(pool):
    model = market_split()
    hidden = np.random.default_rng(1).integers(0, 2, 50)
    model.rhs[:] = model.matrix[:, :50] @ hidden  # no search would find this point
    pool.add_model("planted", model, Slots())
    start = np.r_[hidden, np.full(12, np.nan)]
    [solution] = pool.solve("start-1", [Solve("a", "planted", options=Options(node_limit=1), start=start)])
    assert (solution.status, solution.objective) == ("optimal", 5)


def test_limits_keep_the_incumbent_and_the_bound(pool):
    limits = {"nodes": Options(node_limit=5), "time": Options(time_limit_s=0.3)}
    for solution in pool.solve("limit-1", [Solve(name, "split", options=limit) for name, limit in limits.items()]):
        assert solution.status == "limit"
        assert solution.objective == pytest.approx(5 + solution.values()[50:].sum())
        assert solution.objective > solution.bound == pytest.approx(5)


def test_an_infeasible_model_is_a_status_where_expected_and_else_an_error(pool, run_path):
    patch = dispatch_patch(load=(500, 0))
    [solution] = pool.solve("infeasible-1", [Solve("a", "lp", patch, may_be_infeasible=True)])
    assert (solution.status, solution.objective, solution.bound) == ("infeasible", None, None)
    with pytest.raises(SolverError, match=r"infeasible-1/a failed: the model is infeasible.*infeasible-1\.a\.log"):
        pool.solve("infeasible-1", [Solve("a", "lp", patch)])
    assert "no presolve" in (run_path / "logs" / "infeasible-1.a.log").read_text()


def test_an_unbounded_model_is_an_error(pool):
    patch = Patch(np.full(4, -1.0), np.zeros(4), np.full(4, np.inf), np.zeros(2))
    with pytest.raises(SolverError, match=r"(?i)unbounded"):
        pool.solve("unbounded-1", [Solve("a", "lp", patch, may_be_infeasible=True)])


def test_models_with_no_rows_no_columns_or_a_row_switched_off(pool):
    pool.add_model("no-rows", build(np.zeros((0, 2)), "", [], [1, -1], upper=3), Slots())
    pool.add_model("no-entries", build(np.zeros((1, 2)), "L", [1], [1, -1], upper=3), Slots())
    pool.add_model("no-columns", build(np.zeros((1, 0)), "G", [0], [], offset=4.0), Slots(rhs=np.array([0])))
    solves = [
        Solve("a", "no-rows"),
        Solve("b", "no-entries"),
        Solve("c", "no-columns", Patch(rhs=np.array([-1.0]))),
        Solve("d", "no-columns", Patch(rhs=np.array([1.0])), may_be_infeasible=True),
        Solve("e", "lp", dispatch_patch(load=(50, -np.inf))),
    ]
    assert [solution.objective for solution in pool.solve("empty-1", solves)] == [-3, -3, 4, None, 507]


def test_a_stop_keeps_the_incumbent_of_a_milp_with_a_time_limit(driver, tmp_path):
    stop = threading.Event()
    with open_pool(tmp_path, stop, **settings_for(driver, tmp_path)) as pool:
        pool.add_model("split", market_split(), Slots())
        with when_logged(tmp_path, "Nodes", stop.set):
            [solution] = pool.solve("direct-1", [Solve("a", "split", options=Options(time_limit_s=1e6))])
        assert solution.status == "limit"
        assert solution.objective == pytest.approx(5 + solution.values()[50:].sum())
        assert solution.objective > solution.bound == pytest.approx(5)


def test_the_users_options_pass_through_and_bad_ones_are_named(driver, tmp_path):
    def solve(**options):
        with open_pool(tmp_path, threads=2, solver_options=options, **settings_for(driver, tmp_path)) as pool:
            pool.add_model("split", market_split(), Slots())
            return pool.solve("a-1", [Solve("a", "split", options=Options(relative_gap=0))])[0]

    gap = "mip_rel_gap" if driver == "highs" else "mipgap"
    assert solve(**{gap: "2"}).status == "optimal"
    assert re.search(r"(?i)threads +2|across 2 threads", log_of(tmp_path, *attempts(tmp_path, "a-1")))
    with pytest.raises(RunError, match=f"{gap}s" + ("" if driver == "gurobi_cl" else ".*Did you mean")):
        solve(**{gap + "s": "2"})
    if driver != "gurobi_cl":
        with pytest.raises(RunError, match='does not accept the value "wide"'):
            solve(**{gap: "wide"})
