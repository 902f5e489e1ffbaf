"""Real solver processes that are killed, frozen, starved or orphaned."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import pytest

from modelgen.linear.sparse import Slots
from orchestrator.solvers.interface import Options, Solve
from orchestrator.solvers.process import Patience
from orchestrator.system.errors import RunError, SolverError, Stopped
from tests.solvers.models import dispatch, dispatch_patch, market_split, ramping
from tests.solvers.pools import attempts, is_logged, open_pool, settings_for, wait_for, when_logged

LP = Solve("a", "lp", dispatch_patch())
ENDLESS = Solve("a", "split")


@dataclass
class Prefixed:
    words: list[str]
    workers: int = 1
    threads: int = 1

    def prefix(self, worker):
        return self.words


def workers():
    found = []
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            found += [child] * ("orchestrator.solvers.worker" in child.cmdline())
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def causes(run_path, batch="a-1"):
    return [(record.remedy, record.outcome.cause) for record in attempts(run_path, batch)]


def solve_with_gurobi_cl(path, *misdeeds, solve=LP, patience=None):
    with open_pool(path, patience=patience, **settings_for("gurobi_cl", path, *misdeeds)) as pool:
        pool.add_model("lp", *dispatch())
        return pool.solve("a-1", [solve])[0]


@pytest.mark.parametrize(
    ("number", "cause"),
    [
        (signal.SIGKILL, "out of memory"),
        pytest.param(signal.SIGTERM, "crashed", marks=pytest.mark.slow),
        pytest.param(signal.SIGSTOP, "hung", marks=pytest.mark.slow),
    ],
)
def test_a_worker_that_is_killed_or_frozen_is_replaced_and_the_solve_repeated_unchanged(tmp_path, number, cause):
    with open_pool(tmp_path, patience=Patience(quiet_s=3)) as pool:
        pool.add_model("lp", *dispatch())
        pool.solve("first-1", [LP])
        [worker] = workers()
        worker.suspend()  # so that the signal finds it with a solve in hand
        threading.Timer(0.3, lambda: (worker.send_signal(number), number == signal.SIGTERM and worker.resume())).start()
        pool.add_model("split", market_split(), Slots())
        [solution] = pool.solve("a-1", [Solve("a", "split", options=Options(node_limit=1))])
    assert solution.status == "limit"
    assert causes(tmp_path) == [("", cause), ("", "search limit")]
    assert is_gone(worker)
    assert not workers()


def test_a_solve_killed_beside_others_is_tried_alone(tmp_path):
    with open_pool(tmp_path, workers=2, **settings_for("gurobi_cl", tmp_path, "SIGKILL")) as pool:
        pool.add_model("lp", *dispatch())

        def solves():
            yield LP
            wait_for(lambda: attempts(tmp_path, "a-1"))
            yield Solve("b", "lp", dispatch_patch())

        assert [solution.objective for solution in pool.solve("a-1", solves())] == [2307, 2307]
    order = [(record.name, record.outcome.cause) for record in attempts(tmp_path, "a-1")]
    assert order == [("a", "out of memory"), ("b", ""), ("a", "")]


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on address space")
@pytest.mark.slow
def test_running_out_of_memory_is_named(tmp_path):
    with open_pool(tmp_path) as pool:
        pool.add_model("lp", *dispatch())
        pool.add_model("large", ramping(plants=60, hours=168)[0], Slots())
        pool.solve("first-1", [LP])
        [worker] = workers()
        worker.rlimit(psutil.RLIMIT_AS, (worker.memory_info().vms + (2 << 20),) * 2)
        [solution] = pool.solve("a-1", [Solve("a", "large")])
    assert solution.status == "optimal"
    assert causes(tmp_path) == [("", "out of memory"), ("", "")]


@pytest.mark.parametrize(
    ("misdeeds", "complaint"),
    [
        (["SIGSEGV"] * 4, r"crashed \(Segmentation fault"),
        pytest.param(["SIGKILL"] * 2, "running out of memory. Give the job more memory", marks=pytest.mark.slow),
        pytest.param(["no result"] * 4, r"crashed \(exit code 0\)", marks=pytest.mark.slow),
        (["Error 10009: License expired 2026-11-23"], "no licence that it can use.*expired"),
    ],
)
def test_a_lasting_failure_names_its_cause_and_its_log_and_yields_no_stale_result(tmp_path, misdeeds, complaint):
    with open_pool(tmp_path) as pool:
        pool.add_model("lp", *dispatch())
        pool.solve("a-1", [LP])
    with pytest.raises(SolverError, match=complaint) as raised:
        solve_with_gurobi_cl(tmp_path, *misdeeds)
    assert Path(str(raised.value).rpartition("Its log is ")[2]).read_text().count("===== failed") == len(misdeeds)


def test_an_answer_that_fails_the_check_is_solved_cold_and_then_in_other_ways(tmp_path):
    with open_pool(tmp_path) as pool:
        pool.add_model("lp", *dispatch())
        pool.solve("first-1", [LP])
    warm = Solve("a", "lp", dispatch_patch(), basis_from="first-1/a")
    assert solve_with_gurobi_cl(tmp_path, *["drop a row"] * 3, solve=warm).objective == 2307
    records = attempts(tmp_path, "a-1")
    assert [record.remedy for record in records] == ["", "cold", "no presolve", "barrier"]
    assert [record.basis_from is None for record in records] == [False, True, True, True]
    assert "row r1 is violated by 100" in records[0].outcome.detail


def test_the_watchdog_ends_a_solver_that_ignores_its_time_limit(tmp_path):
    limited = Solve("a", "lp", dispatch_patch(), Options(time_limit_s=0.1))
    with pytest.raises(SolverError, match="ignored its time limit"):
        solve_with_gurobi_cl(tmp_path, "spin", "spin", solve=limited, patience=Patience(overrun_s=0.5))
    assert not workers()


@pytest.mark.slow
def test_the_watchdog_ends_a_solver_that_sleeps(tmp_path):
    with pytest.raises(SolverError, match="no sign of life"):
        solve_with_gurobi_cl(tmp_path, *["sleep"] * 2, patience=Patience(quiet_s=1.0))
    assert not workers()


@pytest.mark.slow
def test_the_watchdog_spares_a_solver_at_work(tmp_path):
    with open_pool(tmp_path, patience=Patience(quiet_s=2.5), solver_options={"output_flag": "false"}) as pool:
        pool.add_model("split", market_split(), Slots())
        pool.solve("a-1", [Solve("a", "split", options=Options(time_limit_s=3))])
    assert causes(tmp_path) == [("", "time limit")]


def test_a_busy_licence_is_asked_again(tmp_path):
    busy = ["Error 10009: Request denied: use limit (1) exceeded", "Error 10009: All tokens currently in use"]
    assert solve_with_gurobi_cl(tmp_path, *busy, patience=Patience(licence_pause_s=0.01)).objective == 2307
    assert causes(tmp_path) == [("", "licence busy"), ("", "licence busy"), ("", "")]


@pytest.mark.slow
def test_a_token_server_that_stays_down_is_given_up(tmp_path, monkeypatch):
    with socket.socket() as closed:  # bound, so that nothing else can be there, but not listening
        closed.bind(("127.0.0.1", 0))
        (tmp_path / "gurobi.lic").write_text(f"TOKENSERVER=127.0.0.1\nPORT={closed.getsockname()[1]}\n")
        monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
        patience = Patience(licence_pause_s=0.01, licence_s=0.02)
        with open_pool(tmp_path, patience=patience, **settings_for("gurobipy", tmp_path)) as pool:
            pool.add_model("lp", *dispatch())
            with pytest.raises(SolverError, match=r"stayed busy.*Failed to connect to token server"):
                pool.solve("a-1", [LP])
    assert causes(tmp_path) == [("", "licence busy")] * 3


@pytest.mark.parametrize("driver", ["gurobipy", "gurobi_cl"])
def test_past_the_licences_size_the_message_names_highs(tmp_path, driver):
    with open_pool(tmp_path, **settings_for(driver, tmp_path)) as pool:
        pool.add_model("large", ramping(plants=50, hours=24)[0], Slots())
        with pytest.raises(SolverError, match=r"too large for this size-limited.*--solver highs"):
            pool.solve("a-1", [Solve("a", "large")])
    assert len(attempts(tmp_path, "a-1")) == 1


def test_gurobi_cl_is_taken_from_the_path_and_a_wrong_name_is_refused(tmp_path, monkeypatch):
    executable = settings_for("gurobi_cl", tmp_path)["gurobi_cl"]
    monkeypatch.setenv("PATH", str(Path(executable).parent), prepend=os.pathsep)
    with open_pool(tmp_path, solver="gurobi") as pool:
        pool.add_model("lp", *dispatch())
        pool.solve("a-1", [LP])
    command = attempts(tmp_path, "a-1")[0].outcome.command
    assert (command[0], command[1], command[-2:]) == (executable, "Threads=1", ["ResultFile=result.json", "model.mps"])
    with pytest.raises(RunError, match="no such executable"):
        open_pool(tmp_path, solver="gurobi", gurobi_cl=str(tmp_path / "absent"))


@pytest.mark.parametrize("sigterm_too", [False, True])
def test_a_stop_ends_all_workers_soon_and_keeps_what_is_finished(tmp_path, sigterm_too):
    stop, stopped_at = threading.Event(), []

    def act():
        wait_for(lambda: attempts(tmp_path, "a-1"))
        for worker in workers() if sigterm_too else []:  # as Slurm does
            worker.terminate()
        stopped_at.append(time.monotonic())
        stop.set()

    with pytest.raises(Stopped), open_pool(tmp_path, stop, workers=2) as pool, when_logged(tmp_path, "Nodes", act):
        pool.add_model("lp", *dispatch())
        pool.add_model("split", market_split(), Slots())
        pool.solve("a-1", [ENDLESS, Solve("b", "lp", dispatch_patch()), Solve("c", "split"), Solve("d", "split")])
    assert time.monotonic() - stopped_at[0] < 5
    assert not workers()
    assert [(record.name, record.outcome.status) for record in attempts(tmp_path, "a-1")] == [("b", "optimal")]


def test_the_incumbent_outlives_slurms_sigterm_and_the_terminals_sigint(tmp_path):
    stop = threading.Event()

    def act():
        for number in (signal.SIGINT, signal.SIGUSR1, signal.SIGTERM):
            workers()[0].send_signal(number)
        stop.set()

    with open_pool(tmp_path, stop) as pool, when_logged(tmp_path, "Nodes", act):
        pool.add_model("split", market_split(), Slots())
        [solution] = pool.solve("a-1", [Solve("a", "split", options=Options(time_limit_s=1e6))])
    assert solution.objective > solution.bound


@pytest.mark.slow
def test_a_stop_inside_a_long_root_lp_still_hands_over_the_incumbent(tmp_path):
    model, _ = ramping(plants=200, hours=168, is_integer=True)
    start = np.r_[0.75 * model.upper[: 200 * 168], np.ones(200 * 168)]
    stop = threading.Event()
    with open_pool(tmp_path, stop, solver_options={"presolve": "off"}) as pool:
        pool.add_model("large", model, Slots())
        with when_logged(tmp_path, "Nodes", stop.set):
            [solution] = pool.solve("a-1", [Solve("a", "large", options=Options(0, time_limit_s=1e6), start=start)])
    assert solution.status == "limit"
    assert solution.objective == pytest.approx(model.cost @ solution.values())
    assert solution.objective <= model.cost @ start + 1


ORPHANER = """
import sys
from pathlib import Path
from modelgen.linear.sparse import Slots
from orchestrator.solvers.interface import Solve
from tests.solvers.models import market_split
from tests.solvers.pools import open_pool, settings_for

with open_pool(Path(sys.argv[1]), **settings_for(sys.argv[2], Path(sys.argv[1]))) as pool:
    pool.add_model("split", market_split(), Slots())
    pool.solve("a-1", [Solve("a", "split")])
"""


@pytest.mark.parametrize(
    ("driver", "victims"),
    [
        ("gurobi_cl", 1),
        *(pytest.param(*each, marks=pytest.mark.slow) for each in [("highs", 1), ("gurobipy", 1), ("gurobi_cl", 2)]),
    ],
)
def test_solvers_die_with_their_parent(tmp_path, driver, victims):
    settings_for(driver, tmp_path)  # skips without gurobipy
    (tmp_path / "scratch").mkdir()
    parent = subprocess.Popen(
        [sys.executable, "-c", ORPHANER, tmp_path, driver],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"TMPDIR": str(tmp_path / "scratch")},
    )
    try:
        wait_for(lambda: is_logged(tmp_path, "Nodes"))
        family = psutil.Process(parent.pid).children(recursive=True)
        if victims == 2:
            family[0].kill()
    finally:
        parent.kill()
        parent.wait()
    assert len(family) == 1 + (driver == "gurobi_cl")
    wait_for(lambda: all(map(is_gone, family)), seconds=10)
    assert victims == 2 or not list((tmp_path / "scratch").iterdir())


def test_solves_side_by_side_share_no_file(tmp_path, monkeypatch):
    scratch, stop = tmp_path / "node scratch", threading.Event()
    settings = settings_for("gurobipy", tmp_path)  # HiGHS is handed its models in memory
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))

    def both_are_running():
        return len(list(scratch.glob("*/model.mps"))) == len(list(tmp_path.glob("logs/*.log"))) == 2

    with open_pool(tmp_path, stop, workers=2, **settings) as pool, ThreadPoolExecutor() as beside:
        pool.add_model("split", market_split(), Slots())
        seen = beside.submit(wait_for, both_are_running)
        seen.add_done_callback(lambda _: stop.set())
        with pytest.raises(Stopped):
            pool.solve("a-1", [ENDLESS, Solve("b", "split")])
    assert seen.result()


def test_a_launchers_prefix_is_used_its_chatter_is_harmless_and_workers_caps_it(tmp_path):
    launcher = Prefixed(["sh", "-c", 'printf "Welcome"; echo warning >&2; exec "$@"', "sh"], workers=8)
    drawn_early = []

    def solves():
        for number in range(8):
            drawn_early.append(number - len(attempts(tmp_path, "a-1")))
            yield Solve(f"s{number}", "lp", dispatch_patch())

    with open_pool(tmp_path, launcher=launcher, workers=2) as pool:
        pool.add_model("lp", *dispatch())
        pool.solve("a-1", solves())
        assert len(workers()) == 2
    assert max(drawn_early) == 2  # one is prepared while two are solved
    assert attempts(tmp_path, "a-1")[0].outcome.command[:2] == ["sh", "-c"]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [(["no-such-launcher"], "Cannot start"), (["sh", "-c", "echo no such node >&2; exit 1"], "no such node")],
)
def test_a_launcher_that_fails_is_quoted(tmp_path, words, complaint):
    with open_pool(tmp_path, launcher=Prefixed(words)) as pool, pytest.raises(SolverError, match=complaint):
        pool.add_model("lp", *dispatch())
        pool.solve("a-1", [LP])


def test_a_worker_imports_no_heavy_library():
    code = "import sys, orchestrator.solvers.worker, orchestrator.solvers.highs; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "scipy", "h5py", "pydantic", "pyomo"} & set(modules)
