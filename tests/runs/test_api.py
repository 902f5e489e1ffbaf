import json
import re
import signal
import typing
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import decarb
from orchestrator.lifecycle.request import FIXED_SETTINGS
from orchestrator.run.settings import Settings
from tests.importers.folders import observed_year, resolve_inputs
from tests.runs.processes import succeed


@pytest.mark.slow
def test_the_examples_in_the_manual_run(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "python-api.md").read_text()
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    results, linear = names["results"], names["linear"]
    assert results.summary["verified"] and results.summary["gap"] <= 0.03
    assert results.costs["discounted_cost_usd"].sum() == pytest.approx(results.summary["objective"])
    stored, original = decarb.load_case("runs/dear-gas/case"), decarb.load_case("tiny")
    assert stored.fuel_prices.loc["Gas"].sum().item() == pytest.approx(
        1.5 * original.fuel_prices.loc["Gas"].sum().item()
    )
    assert linear.summary["clustered"] and names["committed"].summary["investments_held"]
    assert [name for name in decarb.__all__ if not re.search(rf"\b{name}\b", page)] == []


def test_the_typed_settings_are_those_of_a_run():
    assert set(typing.get_type_hints(decarb.SolveSettings)) == set(Settings.model_fields)
    assert set(typing.get_type_hints(decarb.ResumeSettings)) == set(Settings.model_fields) - set(FIXED_SETTINGS)


@pytest.mark.slow
def test_an_imported_case_can_be_sampled_and_written(tmp_path):
    imported = decarb.import_resolve(resolve_inputs(tmp_path / "inputs"), calendar=observed_year(tmp_path / "eia", []))
    sampled = decarb.sample_case(imported.case, decarb.Sampling(periods=2, hours=24))
    assert isinstance(imported, decarb.Imported) and isinstance(sampled, decarb.Sampled)
    decarb.write_case(sampled.case, tmp_path / "case")
    assert decarb.load_case(tmp_path / "case").periods["hours"].tolist() == [24, 24]
    with pytest.raises(decarb.CaseError, match=r"bus\.csv: is missing"):
        decarb.import_rts_gmlc(tmp_path)


def test_bad_input_raises_before_anything_is_written(tmp_path):
    case = decarb.load_case("tiny")
    with pytest.raises(decarb.RunError, match="gapp"):
        decarb.solve(case, tmp_path / "run", gapp=0.1)
    case.thermal["min_output_mw"] = 1e4
    with pytest.raises(decarb.CaseError, match="min_output_mw"):
        decarb.solve(case, tmp_path / "run")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_run_keeps_its_method_and_an_option_can_be_taken_back(finished):
    with pytest.raises(decarb.RunError, match="cannot change its seed"):
        decarb.resume(finished, seed=1)
    decarb.resume(finished, solver_options={"random_seed": 3, "presolve": "off"})
    succeed("resume", finished, "--solver-option=presolve=")
    assert decarb.RunDirectory.open(finished).settings.solver_options == {"random_seed": "3"}


@pytest.mark.slow
def test_ctrl_c_saves_and_raises_and_the_handler_is_put_back(tmp_path):
    handler = signal.getsignal(signal.SIGINT)

    def press_ctrl_c_once(standing):
        if not pressed:
            pressed.append(standing.stage)
            signal.raise_signal(signal.SIGINT)

    pressed = []
    with pytest.raises(decarb.Stopped, match="SIGINT"):
        decarb.solve("tiny", tmp_path / "run", on_step=press_ctrl_c_once)
    assert signal.getsignal(signal.SIGINT) is handler
    assert decarb.run_status(tmp_path / "run")["status"] == "stopped"


@pytest.mark.slow
def test_a_run_may_be_driven_from_another_thread(finished):
    with ThreadPoolExecutor() as threads:
        assert threads.submit(decarb.resume, finished).result().summary["status"] == "solved"


@pytest.mark.slow
def test_verify_report_and_audit(finished, tmp_path):
    summary, found = decarb.Results(finished).summary, decarb.verify(finished)
    assert found.passed and found.objective_usd == pytest.approx(summary["objective"])
    assert "#123456" in decarb.report(finished, colours={"solar": "#123456"}).read_text()
    with pytest.raises(decarb.RunError, match="did you mean 'Solar'"):
        decarb.report(finished, colours={"Solra": "red"})
    audited = decarb.audit(finished, batch="relax-0001", out=tmp_path / "out", replay=True)
    assert audited.passed and audited.replayed == {"identical": 1} and (audited.exported[0] / "model.mps").exists()

    (finished / "results/summary.json").write_text(json.dumps(summary | {"objective": 1}))
    assert "but the run reports $1." in decarb.verify(finished).problems[0]
    assert "summary.json" in decarb.audit(finished).problems[0]
