from pathlib import Path
from textwrap import indent

import pandas as pd
import pytest

import decarb
from modelgen.case.errors import CaseError
from modelgen.case.read import read_case
from modelgen.case.write import write_case
from modelgen.examples import example_case
from modelgen.planning.custom import with_constraints

WORKED_EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "own_constraints.py"


@pytest.fixture(scope="module")
def tiny():
    return example_case("tiny")


def file_with(folder, body):
    """The body begins on line 5."""
    path = folder / "my rules.py"
    head = "import pyomo.environ as pyo\n\ndef add_constraints(model, case):\n"
    head += "    solar, wind = model.built_mw['Coast solar', 2030], model.capacity_mw['Coast wind', 2040]\n"
    path.write_text(head + indent(body, "    "))
    return path


def test_rows_become_data_with_everything_on_the_left(tiny, tmp_path):
    body = "model.mix = pyo.Constraint(expr=2 * (solar + 5) <= wind + 30 - solar)\n"
    body += "model.more = pyo.ConstraintList()\nmodel.more.add((110, wind - 5, 120))\nmodel.more.add(solar == 7)"
    case = with_constraints(tiny, file_with(tmp_path, body))
    assert case.constraints.iloc[:, 2:].isna().all(axis=None)  # no penalty: they must hold
    limits = case.constraints.iloc[:, :2].fillna(-1).T.to_dict("list")
    assert limits == {"mix": [-1, 20], "more[1]": [115, 125], "more[2]": [7, 7]}
    assert case.constraint_terms.loc["mix", "coefficient"].to_dict() == {
        ("built_mw", "Coast solar", 2030): 3,
        ("capacity_mw", "Coast wind", 2040): -1,
    }
    assert tiny.constraints.empty


def test_rows_join_those_of_the_case_and_survive_a_copy(tiny, tmp_path):
    first = with_constraints(tiny, file_with(tmp_path, "model.cap = pyo.Constraint(expr=solar <= 9)"))
    both = with_constraints(first, WORKED_EXAMPLE)
    assert {"cap", "five_hours[Coast battery]", "solar_with_batteries[2040]"} < set(both.constraints.index)
    write_case(both, tmp_path / "case")
    again = read_case(tmp_path / "case")
    pd.testing.assert_frame_equal(again.constraints.sort_index(), both.constraints.sort_index())
    pd.testing.assert_frame_equal(again.constraint_terms.sort_index(), both.constraint_terms.sort_index())
    with pytest.raises(CaseError, match="of that name already"):
        with_constraints(both, WORKED_EXAMPLE)


def test_the_file_cannot_change_the_case_by_accident(tiny, tmp_path):
    body = "case.years['rps_fraction'] = 0\nmodel.cap = pyo.Constraint(expr=solar <= 9)"
    assert (with_constraints(tiny, file_with(tmp_path, body)).years["rps_fraction"] > 0).all()


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("model.c = pyo.Constraint(expr=solar * wind <= 1)", "'c': it is not linear"),
        ("model.c = pyo.Constraint(expr=solar / wind <= 1)", "'c': it is not linear"),
        ("model.x = pyo.Var()\nmodel.c = pyo.Constraint(expr=model.x <= solar)", "'x' is a variable of its own"),
        ("model.o = pyo.Objective(expr=solar)", "'o' is an objective"),
        ("solar.fix(3)", "state limits as constraints"),
        ("solar.setub(3)", "state limits as constraints"),
        ("model.s = pyo.SOSConstraint(var=model.built_mw, sos=1)", "only linear constraints"),
        ("model.c = pyo.Constraint(expr=float('nan') * solar + wind <= 1)", "not finite"),
        ("model.c = pyo.Constraint(expr=solar <= float('nan'))", "'c'"),
        (
            "model.p = pyo.Param(initialize=2, mutable=True)\nmodel.c = pyo.Constraint(expr=(model.p, solar, 1))",
            "above",
        ),
        ("for k in 1, 2: model.c = pyo.Constraint(expr=solar <= k)", "model.c is set twice"),
        ("model.c = pyo.Constraint(expr=solar - solar >= 1)", "terms cancel"),
        ("pass", "added no constraint"),
        ("pass\n1 / 0", r"my rules.py, line 6: ZeroDivisionError"),
        ("model.built_mw['Coast sollar', 2030]", r"line 5: KeyError.*Coast sollar"),
        ("model.c = pyo.Constraint([2031], rule=lambda m, y: m.built_mw['Coast solar', y] <= 1)", r"line 5: .*2031"),
        ("if solar", "line 5: SyntaxError"),
        ("raise SystemExit(0)", "line 5: SystemExit"),
    ],
)
def test_what_cannot_be_kept_is_named(tiny, tmp_path, body, message):
    with pytest.raises(CaseError, match=message):
        with_constraints(tiny, file_with(tmp_path, body))


def test_a_missing_file_or_function_is_named(tiny, tmp_path):
    path = tmp_path / "rules.py"
    with pytest.raises(CaseError, match="no such file"):
        with_constraints(tiny, path)
    path.write_text("x = 1\n")
    with pytest.raises(CaseError, match="must define add_constraints"):
        with_constraints(tiny, path)


@pytest.mark.slow
def test_the_worked_example_shapes_the_plan_and_the_run_keeps_it_as_data(tmp_path):
    rules = tmp_path / "rules.py"
    rules.write_text(WORKED_EXAMPLE.read_text())
    results = decarb.solve("tiny", tmp_path / "run", constraints=rules, method="linear", workers=1)
    assert results.summary["verified"]
    capacity = results.capacity
    built_mw = capacity[capacity["vintage"] == capacity["year"]].groupby("resource")["in_service_mw"].sum()
    battery = capacity.query("resource == 'Coast battery' and year == 2040")[["in_service_mw", "in_service_mwh"]].sum()
    assert built_mw.get("Coast new peaker", 0) == pytest.approx(0, abs=1e-4)
    assert built_mw["Coast battery"] >= 0.5 * built_mw["Coast solar"] - 1e-3 > 0
    assert battery["in_service_mwh"] == pytest.approx(5 * battery["in_service_mw"])

    rules.write_text("raise RuntimeError('run again')")
    assert decarb.resume(tmp_path / "run").summary["verified"]
    assert "no_new_thermal" in read_case(tmp_path / "run" / "case").constraints.index
