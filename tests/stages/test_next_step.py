"""A later pass takes the improvement that may close the most of the gap."""

from types import SimpleNamespace

import pytest

from orchestrator.methods import default
from orchestrator.methods.open_cost import OpenCost, open_cost_after
from orchestrator.methods.passes import Pass


def last_pass(relaxed, whole_units_add, improvements=()):
    return SimpleNamespace(
        relaxation=SimpleNamespace(point=SimpleNamespace(cost=relaxed)),
        coordination=SimpleNamespace(above_relaxation=whole_units_add),
        improvements=list(improvements),
    )


def test_the_gap_is_split_among_the_bound_the_commitments_and_the_investments():
    study = SimpleNamespace(best_cost=1020, lower_bound=997)
    assert open_cost_after(study, last_pass(1000, 8)) == OpenCost(bound=3, commitments=8, investments=12)
    assert open_cost_after(study, last_pass(1000, None)) == OpenCost(bound=3, commitments=20, investments=0)


@pytest.mark.parametrize(
    ("relaxed", "whole_units_add", "taken", "idle", "chosen"),
    [
        (1015, 3, [], 0, "bound"),
        (1000, 15, [], 0, "commitments"),
        (1000, 3, [], 0, "investments"),
        (1000, 3, ["investments"], 0, "investments"),
        pytest.param(1000, 5, ["bound", "investments"], 1, "commitments", id="the largest did not pay"),
    ],
)
def test_the_next_pass_goes_where_the_most_is_open(relaxed, whole_units_add, taken, idle, chosen, monkeypatch):
    improvements = {
        part: SimpleNamespace(may_gain=lambda scope, this, last, open_cost, part=part: getattr(open_cost, part))
        for part in ("bound", "commitments", "investments")
    }
    monkeypatch.setattr(default, "IMPROVEMENTS", improvements)
    scope = SimpleNamespace(
        study=SimpleNamespace(best_cost=1020, lower_bound=997),
        checkpoints=SimpleNamespace(result_of=lambda name, kind, compute: compute()),
    )
    assert default._most_promising(scope, Pass(1, idle, 0.005), last_pass(relaxed, whole_units_add, taken)) == chosen
