"""docs/formulation.md has a unit and a meaning for every family of columns and rows, and for no other."""

import ast
from functools import partial
from pathlib import Path

import pyomo.environ as pyo
import pytest

from modelgen.operations.commitment import commit_classes, commit_units
from modelgen.operations.period import Detail
from modelgen.problems.problem import Problem
from modelgen.reductions.aggregation import aggregate
from orchestrator.audit.manual import explained, families
from tests.reference.random_cases import random_case
from tests.reference.random_features import FEATURES

ROOT = Path(__file__).parents[2]
SOURCES = [*ROOT.glob("modelgen/**/*.py"), *ROOT.glob("orchestrator/stages/**/*.py")]
#: The calls that name a family: the place of the name among their arguments, and its side where the call tells it.
CALLS = {
    "variables": (0, "columns"),
    "require": (0, "rows"),
    "require_budget": (1, "rows"),
    "_off_allocation": (1, "rows"),
    "Block": (0, None),
}


def spelled(name, tree):
    """A literal, or those that a loop over literal tuples gives to the variable."""
    if isinstance(name, ast.Constant):
        return [name.value]
    loops = [loop for loop in ast.walk(tree) if isinstance(loop, ast.For) and isinstance(loop.iter, ast.Tuple)]
    return [
        each.elts[0].value
        for loop in loops
        if isinstance(loop.target, ast.Tuple) and ast.unparse(loop.target.elts[0]) == ast.unparse(name)
        for each in loop.iter.elts
    ]


@pytest.fixture(scope="module")
def named():
    """Those that the source spells out, and those that it puts together in the models of cases with all features."""
    found = {"columns": set(), "rows": set(), None: set()}
    for tree in (ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES):
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            place, side = CALLS.get(ast.unparse(call.func).rpartition(".")[2], (len(call.args), None))
            if place < len(call.args):
                found[side].update(spelled(call.args[place], tree))
    for seed in range(4):
        case = random_case(seed, hours=6, features=FEATURES)
        case.settings.rules.reserve_called_fraction = 0.1 * (seed % 2)
        commit = partial(commit_units if seed % 2 else commit_classes, fleet=aggregate(case))
        problem = Problem(case, commit, detail=Detail(storage_status=True))
        for side, kind in (("columns", pyo.Var), ("rows", pyo.Constraint)):
            found[side].update(each.name for each in problem.planning._model.component_objects(kind))
        for model in (problem.subproblem(number).sparse for number in range(problem.subproblem_count)):
            for side in ("columns", "rows"):
                found[side].update(block.family for block in getattr(model, side).blocks)
    return found


@pytest.mark.parametrize("side", ["columns", "rows"])
def test_every_family_has_one_unit_and_meaning(named, side):
    table = explained(side, sorted(named[side]))
    assert len(table) > 50 and families(side).index.is_unique
    assert table.index[(table == "").any(axis=1)].tolist() == []


def test_the_families_that_the_methods_add_have_them_too(named):
    assert {"cut", "option_most", "units_below"} <= named[None]
    assert named[None] - {*families("columns").index, *families("rows").index} == set()


@pytest.mark.parametrize("side", ["columns", "rows"])
def test_the_page_has_no_family_that_no_model_has(named, side):
    assert set(families(side).index) - named[side] - named[None] <= {"thermal_output_above_step_N"}
