"""Older and later versions of the solvers, Gurobi's servers, and the files that Gurobi reads unasked."""

import shutil
from pathlib import Path

import pytest

from modelgen.linear.sparse import Slots
from orchestrator.solvers.gurobi import failure_in
from orchestrator.solvers.interface import Options, Solve
from orchestrator.solvers.options import QUICK_HIGHS
from orchestrator.solvers.process import Patience
from orchestrator.system.errors import RunError, SolverError
from tests.runs.processes import decarb
from tests.solvers import gurobi_cl
from tests.solvers.models import dispatch, dispatch_patch, market_split
from tests.solvers.pools import attempts, log_of, open_pool, settings_for

SOON = Patience(licence_pause_s=0.01)


def solve_lp(path, settings, patience=None):
    with open_pool(path, patience=patience, **settings) as pool:
        pool.add_model("lp", *dispatch())
        return pool.solve("a-1", [Solve("a", "lp", dispatch_patch())])[0]


@pytest.mark.parametrize(
    "version", ["10.0.0", *(pytest.param(each, marks=pytest.mark.slow) for each in ("11.0.3", "12.0.3", "13.0.1"))]
)
def test_gurobi_cl_gives_duals_reduced_costs_and_a_basis_and_its_version_is_on_record(tmp_path, version):
    solution = solve_lp(tmp_path, settings_for("gurobi_cl", tmp_path, version=version))
    assert (solution.duals().tolist(), solution.reduced_costs().tolist()) == ([10, 30], [0, -20, 20, 0])
    [record] = attempts(tmp_path, "a-1")
    assert "basis" in record.parts and record.outcome.solver_version == f"Gurobi {version}"


@pytest.mark.slow
def test_a_result_without_duals_is_named(tmp_path):
    with pytest.raises(SolverError, match="result has no duals"):
        solve_lp(tmp_path, settings_for("gurobi_cl", tmp_path, *["ignore tags"] * 3, version="12.0.3"))


def test_gurobi_9_is_refused_by_name_before_a_run_is_made(tmp_path):
    executable = gurobi_cl.install(tmp_path / "bin", version="9.5.2")
    refused = decarb("solve", "tiny", "--run", tmp_path / "run", "--solver=gurobi", "--gurobi-cl", executable)
    assert refused.exit_code == 2 and f"{executable} is Gurobi 9.5.2, and decarb needs Gurobi 10" in refused.stderr
    assert not (tmp_path / "run").exists()


def test_gurobi_9_behind_a_wrapper_is_refused_at_the_first_solve(tmp_path):
    with pytest.raises(RunError, match=r"is Gurobi 9\.1\.2"):
        solve_lp(tmp_path, settings_for("gurobi_cl", tmp_path, "no result", version="9.1.2", tells_version=False))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("Error 10022: Could not resolve host: server1 (code 6)", "server down"),
        ("ERROR 10023: any words", "server down"),
        ("Error code 10028: Instant Cloud server start timed out", "server down"),
        ("Error 10009: Failed to connect to compute server", "server down"),
        ("Manager has no active compute server node", "server down"),
        ("Error 10022: Unauthorized access (code 401)", "refused"),
        ("Optimize a model with 10022 rows, 10023 columns", None),
    ],
)
def test_an_outage_is_told_from_a_refusal(words, cause):
    failure = failure_in(f"Set parameter Threads to value 1\n{words}\n")
    assert (failure and failure.cause) == cause


def test_a_server_that_is_down_rejects_the_job_or_drops_it_is_asked_again_unchanged(tmp_path, caplog):
    outage = ["Error 10022: Could not connect to server", "Error 10023: Job rejected", "lose the server"]
    assert solve_lp(tmp_path, settings_for("gurobi_cl", tmp_path, *outage), SOON).objective == 2307
    tried = [(record.remedy, record.outcome.cause) for record in attempts(tmp_path, "a-1")]
    assert tried == [("", "server down")] * 3 + [("", "")]
    assert len(caplog.records) == 1 and "Could not connect" in caplog.text


GUROBIPY_WITH_NO_SERVER = """
import gurobipy

class Env(gurobipy.Env):
    def start(self):
        raise gurobipy.GurobiError(10022, "Could not connect to server")

gurobipy.Env = Env
"""


@pytest.mark.slow
def test_gurobipy_gives_up_a_server_that_stays_down(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(GUROBIPY_WITH_NO_SERVER)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with pytest.raises(SolverError, match=r"stayed out of reach.*Error 10022"):
        solve_lp(tmp_path, settings_for("gurobipy", tmp_path), Patience(licence_pause_s=0.01, licence_s=0.02))
    assert [record.outcome.cause for record in attempts(tmp_path, "a-1")] == ["server down"] * 3


@pytest.mark.parametrize("driver", ["gurobipy", pytest.param("gurobi_cl", marks=pytest.mark.slow)])
def test_gurobi_env_changes_no_solve_and_a_licence_beside_it_is_still_found(tmp_path, monkeypatch, driver):
    settings = settings_for(driver, tmp_path)
    shutil.copy(next(Path(pytest.importorskip("gurobipy").__file__).parent.rglob("gurobi.lic")), tmp_path / "my.lic")
    (tmp_path / "gurobi.env").write_text("IterationLimit 0\nPresolve 0\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", "my.lic")
    monkeypatch.chdir(tmp_path)
    assert solve_lp(tmp_path, settings).status == "optimal"
    assert "IterationLimit" not in log_of(tmp_path, *attempts(tmp_path, "a-1"))


HIGHS_WITHOUT_HINTS = f"""
import highspy

class Highs(highspy.Highs):
    def setOptionValue(self, name, value):
        return super().setOptionValue("dropped" if name in {list(QUICK_HIGHS)} else name, value)

highspy.Highs = Highs
"""


def test_a_later_highs_may_drop_a_tuning_option(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(HIGHS_WITHOUT_HINTS)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with open_pool(tmp_path) as pool:
        pool.add_model("split", market_split(rows=2), Slots())
        [solution] = pool.solve("a-1", [Solve("a", "split", options=Options(effort="quick"))])
    assert solution.status == "optimal"
    assert log_of(tmp_path, *attempts(tmp_path, "a-1")).count("was left out") == len(QUICK_HIGHS)
