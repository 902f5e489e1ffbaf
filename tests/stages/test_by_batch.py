"""A round leaves out the periods whose cuts foretell their cost well."""

import numpy as np
import pytest

import decarb
from orchestrator.rundir.journal import Journal
from orchestrator.stages.benders.by_batch import CutErrors
from orchestrator.stages.benders.master import MasterRound
from orchestrator.system.errors import NoAnswer
from tests.stages.solving import solve


def test_a_period_is_left_out_once_its_cuts_were_right_and_comes_back():
    errors, left_out = CutErrors(), []
    for _ in range(12):
        left_out.append(errors.well_foretold())
        is_solved = ~np.isin(np.arange(3), left_out[-1])
        errors = errors.after(np.array([0.0, 5, 7])[is_solved], is_solved)
    assert left_out[:4] == [[], [], [], [0]]
    assert [] in left_out[4:]
    assert all(each in ([], [0]) for each in left_out)


def relax_solves(run):
    journal = Journal(run.path)
    rounds = [batch for batch in journal.ledger.seals if batch.startswith("relax") and batch.count("-") == 1]
    return [len(list(journal.records(batch))) for batch in rounds]


@pytest.mark.slow
def test_rounds_that_leave_periods_out_reach_the_same_bound_and_end_with_all(tmp_path, monkeypatch):
    case, gap = decarb.sample_case(decarb.load_case("demo")).case, 0.01
    by_batch = solve(case, tmp_path / "by batch", scope="period", gap=gap)
    monkeypatch.setattr(CutErrors, "well_foretold", lambda self: [])
    whole = solve(case, tmp_path / "whole", scope="period", gap=gap)
    (periods,) = set(relax_solves(whole))
    assert min(relax_solves(by_batch)) < periods == relax_solves(by_batch)[-1]
    assert by_batch.standing().lower_bound_usd == pytest.approx(whole.standing().lower_bound_usd, rel=0.3 * gap)
    assert by_batch.standing().gap <= gap


@pytest.mark.slow
def test_a_search_goes_on_when_the_solver_cannot_tell_if_a_level_can_be_met(tmp_path, monkeypatch):
    original, failed = MasterRound._solve, []

    def once_without_an_answer(master, name, *arguments, **options):
        if name == "nearest" and not failed:
            failed.append(name)
            raise NoAnswer('HiGHS ended with the status "Unknown"')
        return original(master, name, *arguments, **options)

    monkeypatch.setattr(MasterRound, "_solve", once_without_an_answer)
    assert solve(decarb.load_case("tiny"), tmp_path / "run", scope="period", gap=0.05).standing().gap <= 0.05
    assert failed
