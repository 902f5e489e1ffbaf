"""What is on record is not solved again, survives a kill or a full disk, and shows when it is altered."""

import resource
import shutil
import threading
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from modelgen.linear.sparse import Patch, Slots
from orchestrator.rundir.journal import Journal, usage
from orchestrator.solvers.interface import Options, Solve
from orchestrator.system.errors import RunError, Stopped
from tests.solvers.models import dispatch, dispatch_patch, market_split, ramping, ramping_patch
from tests.solvers.pools import attempts, flip_byte, open_pool, settings_for, when_logged

SOLVES = [Solve(f"load-{mw}", "lp", dispatch_patch(load=(mw, 100))) for mw in (10, 20, 30)]


def solve_three(path, **settings):
    with open_pool(path, **settings) as pool:
        pool.add_model("lp", *dispatch())
        return [solution.objective for solution in pool.solve("relax-0001", SOLVES)]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("original")
    assert solve_three(path) == [1907, 2007, 2107]
    return path


@pytest.fixture
def run_path(original, tmp_path):
    return shutil.copytree(original, tmp_path / "moved")


def test_a_moved_journal_answers_with_no_solver(run_path):
    assert solve_three(run_path, threads=4) == [1907, 2007, 2107]
    assert len(attempts(run_path, "relax-0001")) == 3
    with open_pool(run_path) as pool:
        assert pool.solution("relax-0001/load-20").values().tolist() == [20, 60, 0, 40]


def test_another_model_under_the_same_name_is_solved_as_it_is_given(run_path):
    model, slots = dispatch()
    dearer = replace(model, offset=model.offset + 1000)
    for given, objective in ((dearer, 2907), (model, 1907), (dearer, 2907)):
        with open_pool(run_path) as pool:
            pool.add_model("lp", given, slots)
            assert pool.solve("relax-0001", SOLVES[:1])[0].objective == objective
    assert sorted(path.name for path in run_path.glob("models/*.h5")) == ["lp-v2.h5", "lp.h5"]


def test_another_input_under_the_same_id_is_solved_again_and_both_stay(run_path):
    with open_pool(run_path) as pool:
        pool.solve("relax-0001", [replace(SOLVES[0], patch=dispatch_patch())])
        assert pool.solution("relax-0001/load-10").objective == 2307
    solve_three(run_path, solver_options={"presolve": "off"})
    objectives = [record.outcome.objective for record in attempts(run_path, "relax-0001")]
    assert objectives == [1907, 2007, 2107, 2307, 1907, 2007, 2107]


def test_a_time_limit_counts_only_where_it_was_reached_and_an_interrupted_solve_never_stands(tmp_path):
    stop = threading.Event()
    with open_pool(tmp_path, stop) as pool:
        pool.add_model("split", market_split(), Slots())

        def attempts_after(batch, **options):
            pool.solve(batch, [Solve("a", "split", options=Options(**options))])
            return len(attempts(tmp_path, batch))

        assert [attempts_after("met-1", relative_gap=2, time_limit_s=limit) for limit in (50, 60, None)] == [1, 1, 1]
        assert attempts_after("met-1", relative_gap=1.5) == 2
        assert [attempts_after("cut-1", time_limit_s=limit) for limit in (0.05, 0.05, 0.06)] == [1, 1, 2]
        for count in (1, 2):
            stop.clear()
            with when_logged(tmp_path, "Nodes", stop.set):
                assert attempts_after("stopped-1", time_limit_s=1e6) == count


def as_if_killed(run_path, size):
    """Leave the journal as a kill would, when so many bytes of the batch had been written."""
    ledger, batch = run_path / "journal" / "ledger.txt", run_path / "journal" / "relax-0001.solves"
    ledger.write_bytes(b"".join(ledger.read_bytes().splitlines(keepends=True)[:2]) + b"3fa9")
    batch.write_bytes(batch.read_bytes()[:size])


def test_a_kill_in_mid_write_loses_only_the_record_being_written(run_path):
    records = attempts(run_path, "relax-0001")
    for size in sorted(
        {edge + step for each in records for edge in (each.parts_position, each.end) for step in (-99, -1, 0, 1)}
    )[::-1]:
        as_if_killed(run_path, size)
        assert attempts(run_path, "relax-0001") == [record for record in records if record.end <= size]


def test_a_torn_tail_is_replaced_on_resume(run_path):
    first, second, _ = attempts(run_path, "relax-0001")
    as_if_killed(run_path, second.end - 1)
    assert usage(run_path)["relax"].solves == 1
    assert solve_three(run_path) == [1907, 2007, 2107]
    records = attempts(run_path, "relax-0001")
    assert (len(records), records[0]) == (3, first)
    assert Journal(run_path).ledger.seals["relax-0001"].size == records[-1].end


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("journal/ledger.txt", lambda path: flip_byte(path, 100)),
        ("journal/ledger.txt", lambda path: path.unlink()),
        ("journal/relax-0001.solves", lambda path: flip_byte(path, 100)),
        ("journal/relax-0001.solves", lambda path: flip_byte(path, -1)),
        ("journal/relax-0001.solves", lambda path: path.write_bytes(path.read_bytes()[:-1])),
        ("journal/relax-0001.solves", lambda path: path.unlink()),
        ("models/lp.mps.zst", lambda path: flip_byte(path, 50)),
        ("models/lp.numbers.zst", lambda path: path.unlink()),
    ],
)
def test_an_altered_file_is_named(run_path, name, damage):
    damage(run_path / name)
    with pytest.raises(RunError, match=name), open_pool(run_path) as pool:
        pool.solution("relax-0001/load-30")
        pool.solve("relax-0002", [replace(SOLVES[0], basis_from="relax-0001/load-30")])


@pytest.mark.parametrize(
    ("most_bytes", "full_at"), [(3_000, "models/"), (50_000, "decarb-"), (100_000, "relax-0001.solves")]
)
def test_a_full_disk_is_a_stop_that_loses_nothing(tmp_path, most_bytes, full_at):
    model, slots = ramping(plants=10, hours=24)
    solves = [Solve(f"s{number}", "m", ramping_patch(model, slots, 1 + number / 200)) for number in range(30)]

    settings = settings_for("gurobipy", tmp_path) if full_at == "decarb-" else {}  # HiGHS needs no scratch file

    def run():
        with open_pool(tmp_path, **settings) as pool:
            pool.add_model("m", model, slots)
            return pool.solve("relax-0001", solves)

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, limits[1]))
    try:
        with pytest.raises(Stopped, match=f"the disk is full.*{full_at}"):
            run()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    before = attempts(tmp_path, "relax-0001")
    assert [solution.status for solution in run()] == ["optimal"] * 30
    after = attempts(tmp_path, "relax-0001")
    assert after[: len(before)] == before
    assert sum(record.outcome.status == "optimal" for record in after) == 30


def test_results_do_not_depend_on_workers_or_order(tmp_path):
    lp, slots = ramping(plants=10, hours=24)
    milp, _ = ramping(plants=4, hours=8, is_integer=True)

    def run(workers, order):
        with open_pool(tmp_path / str(workers), workers=workers) as pool:
            pool.add_model("lp", lp, slots)
            pool.add_model("milp", milp, Slots())
            [first] = pool.solve("a-1", [Solve("first", "lp", ramping_patch(lp, slots))])
            solves = [Solve(f"s{n}", "lp", ramping_patch(lp, slots, 1 + n / 20), basis_from=first.id) for n in range(6)]
            solves.append(Solve("milp", "milp", options=Options(relative_gap=0.02)))
            return [(each.id, each.objective, each.values().tolist()) for each in pool.solve("a-2", solves[::order])]

    assert run(1, 1) == run(3, -1)[::-1]


def test_holding_solutions_costs_almost_no_memory(tmp_path):
    model, slots = ramping(plants=10, hours=24)
    solves = [Solve(f"s{n}", "m", ramping_patch(model, slots), basis_from="a-1/s0") for n in range(60)]
    with open_pool(tmp_path) as pool:
        pool.add_model("m", model, slots)
        pool.solve("a-1", [replace(solves[0], basis_from=None)])
        tracemalloc.start()
        solutions = pool.solve("a-2", solves)
        held_bytes, _ = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert held_bytes < 0.5 * sum(solution.values().nbytes for solution in solutions)


def test_usage_is_summed_by_stage(original):
    [(stage, used)] = usage(original).items()
    assert (stage, used.solves, used.largest.name, used.largest.nonzeros) == ("relax", 3, "lp", 4)
    assert 0 < used.solving_cpu_s < used.cpu_s


@pytest.mark.parametrize(
    ("solves", "complaint"),
    [
        ([Solve("../a", "lp", dispatch_patch())], "cannot name a file"),
        ([Solve("a", "lp", Patch())], "does not fit the slots"),
        ([Solve("a", "lp", dispatch_patch(load=(np.nan, 1)))], "holds NaN"),
        ([SOLVES[0], SOLVES[0]], "two solves named"),
    ],
)
def test_a_stages_mistake_is_caught_before_any_solver_runs(run_path, solves, complaint):
    with open_pool(run_path) as pool, pytest.raises(ValueError, match=complaint):
        pool.solve("relax-0001", solves)
