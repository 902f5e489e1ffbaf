"""No command replaces a user's file or writes among a run's own, and what is sent to others shows no path."""

import getpass
import shutil
import socket
import zipfile
from pathlib import Path

import click
import openpyxl
import pandas as pd
import pytest

import decarb as api
from modelgen.importers.imported import Imported
from orchestrator.cli import main
from tests.runs.processes import decarb, succeed, summary_of

pytestmark = pytest.mark.slow

SCHEDULE = "schedule run --year=2030 --period=winter --out={}"
#: For each command, its ways to write where the user says.
WRITERS = {
    "example": ["example tiny {}"],
    "import resolve": ["import resolve source {}"],
    "import rts-gmlc": ["import rts-gmlc source {}"],
    "import genx": ["import genx source {}"],
    "sample": ["sample demo --days=1 --out={}"],
    "solve": ["solve tiny --run={}"],
    "evaluate": ["evaluate tiny --plan=run --run={}"],
    "submit": ["submit tiny --run={}"],
    "audit": ["audit run --iteration=1 --out={}", "audit run --iteration=1 --compare=1 --out={}"],
    "schedule": [SCHEDULE],
    "trace": ["trace run --out={}", "trace run --iteration=1 --out={}"],
    "compare": ["compare run other --out={}"],
}
#: The commands that take no name to write to.
OTHERS = {
    "check": "check tiny",
    "doctor": "doctor run --workers=1",
    "resume": "resume run --workers=1",
    "may-requeue": "may-requeue run --max-idle=3",
    "status": "status run",
    "verify": "verify run",
    "report": "report run",
}
USERS = ["mine.xlsx", "mine.csv", "folder", "folder/compare.html", "link.csv", "loose link.csv"]
RUNS_OWN = [
    "run/run.json",
    "run/case/new.csv",
    "run/case/new.xlsx",
    "run/results/costs.csv",
    "run/inputs",
    "in state/x",
]


@pytest.fixture
def project(finished, tmp_path, monkeypatch):
    """Two runs, and files of the user's. The importers are stood in for, since only the writing matters."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(finished.rename("run"), "other")
    Path("folder").mkdir()
    for name in ("mine.xlsx", "mine.csv", "folder/compare.html"):
        Path(name).write_text("mine")
    for link, target in (("link.csv", "mine.csv"), ("loose link.csv", "none.csv"), ("in state", "run/state")):
        Path(link).symlink_to(target)
    for name in ("resolve", "rts_gmlc", "genx"):
        monkeypatch.setattr(f"modelgen.importers.{name}.import_{name}", imported_tiny)
    return tmp_path


def imported_tiny(*_, **__):
    return Imported(api.load_case("tiny"), [], [])


def contents(folder="."):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def run(line, name=""):
    return decarb(*(word.format(name) for word in line.split()))


def commands(command=main, words=()):
    if not isinstance(command, click.Group):
        return [" ".join(words)]
    return [found for name, each in command.commands.items() for found in commands(each, (*words, name))]


def test_every_command_is_tried_here():
    assert sorted(commands()) == sorted([*WRITERS, *OTHERS])


@pytest.mark.parametrize("line", [line for lines in WRITERS.values() for line in lines])
def test_a_users_file_and_a_runs_own_are_refused(project, line):
    before = contents()
    for name in (*USERS, *RUNS_OWN):
        refused = run(line, name)
        assert refused.exit_code == 2 and name in refused.stderr, refused.output
        assert any(words in refused.stderr for words in ("already exists", "own files", "name of a workbook"))
        assert contents() == before, name


def test_the_python_api_refuses_the_same(project):
    case, comparison, before = api.load_case("tiny"), api.compare(["run", "other"]), contents()
    for name in ("mine.xlsx", "folder", "run/case/new"):
        for call in (
            lambda name: api.write_case(case, name),
            lambda name: api.solve(case, name),
            lambda name: api.evaluate(case, "run", name),
            lambda name: api.audit("run", iteration=1, out=name),
            comparison.write,
        ):
            with pytest.raises((api.CaseError, api.RunError), match=r"already exists|own files|name of a workbook"):
                call(name)
    assert contents() == before


@pytest.mark.parametrize("line", OTHERS.values())
def test_files_that_are_added_to_a_run_stay_and_do_not_lock_it(project, line):
    added = ["case/load - Copy.csv", "case/Thumbs.db", "case/runs/x", "plans/mine.h5", "state/1.json", "results/notes"]
    added += ["journal/relax-0001 - Copy.solves", "results.old/costs.csv", "results.new/costs.csv"]
    for name in added:
        Path("run", name).parent.mkdir(exist_ok=True)
        Path("run", name).write_text("mine")
    Path("run/my case").symlink_to("../mine.xlsx")
    tighter = " --gap=0.0001 --max-iterations=0" * line.startswith("resume")  # so that it makes checkpoints
    ended = run(line + tighter)
    assert ended.exit_code == (4 if tighter else 0), ended.output
    assert {Path("run", name).read_text() for name in added} == {"mine"}
    succeed("audit", "run")


def test_a_table_that_is_added_to_a_runs_case_is_named(project):
    Path("run/case/Policies.csv").write_text("policy,kind,price_usd_per_t\ntax,carbon_price,50\n")
    for command, code in (("verify", 2), ("resume", 2), ("audit", 1)):
        refused = decarb(command, "run")
        assert refused.exit_code == code and "case/Policies.csv. Taking that out mends the run" in refused.stderr
    Path("run/case/Policies.csv").unlink()
    succeed("verify", "run")


def test_nothing_is_written_from_within_a_runs_case(project, monkeypatch):
    before = contents(project)
    monkeypatch.chdir("run/case")
    for line in ("solve .", "submit . --run=../../new", "doctor"):
        refused = run(line)
        assert refused.exit_code == 2 and "own files" in refused.stderr
    assert contents(project) == before


@pytest.mark.parametrize(
    ("line", "name", "written"),
    [
        (SCHEDULE, "run/results/winter.csv", "run/results/winter.csv"),
        (SCHEDULE, "winter.xlsx", "winter.xlsx"),
        ("compare run other --out={}", "both", "both/compare_yearly.csv"),
        ("import genx source {}", "new.xlsx", "new.xlsx.import-notes.txt"),
    ],
)
def test_an_export_is_written_again_only_while_it_is_unchanged(project, line, name, written):
    for _ in range(2):
        assert run(line, name).exit_code == 0
        Path("new.xlsx").unlink(missing_ok=True)
        succeed("resume", "run")
    Path(written).write_bytes(Path(written).read_bytes() + b"mine")
    before, refused = contents(), run(line, name)
    assert refused.exit_code == 2 and written in refused.stderr and contents() == before


def test_a_schedule_is_of_the_kind_that_its_name_says(project):
    assert run(SCHEDULE, "winter.xlsx").exit_code == 0
    expected = api.Results("run").schedule(2030, "winter")
    pd.testing.assert_frame_equal(pd.read_excel("winter.xlsx"), expected, check_dtype=False)
    for line in (SCHEDULE, "example tiny {}"):
        refused = run(line, "new.ods")
        assert refused.exit_code == 2 and "end the name in .xlsx" in refused.stderr


@pytest.mark.parametrize("command", ["resume", "report"])
def test_results_that_were_edited_are_kept_under_another_name(project, command):
    folder = Path("run/results")
    costs = (folder / "costs.csv").read_bytes()
    for number in ("", " (2)"):
        book = openpyxl.load_workbook(folder / "results.xlsx")
        book.create_sheet(f"mine{number}")
        book.save(folder / "results.xlsx")
        for name in ("report.html", "costs.csv"):
            (folder / name).write_text(f"mine{number}")
        shown = succeed(command, "run")
        assert shown.count("so it is kept as") == 3 and f"earlier results{number}.xlsx" in shown
    for number in ("", " (2)"):
        assert openpyxl.load_workbook(folder / f"earlier results{number}.xlsx").sheetnames[-1] == f"mine{number}"
        assert (folder / f"earlier report{number}.html").read_text() == f"mine{number}"
        assert (folder / f"earlier costs{number}.csv").read_text() == f"mine{number}"
    assert (folder / "costs.csv").read_bytes() == costs
    assert "kept" not in succeed(command, "run")


def test_a_report_is_replaced_only_as_decarb_drew_it(project):
    assert "kept" not in succeed("report", "run", "--colour=Solar=red") + succeed("report", "run")
    Path("run/results/report.html").write_text("mine")
    assert "kept" in succeed("report", "run")
    assert Path("run/results/earlier report.html").read_text() == "mine"


@pytest.mark.parametrize("lost", ["results", "results/plan.h5", "results/costs.csv", "results/summary.json"])
def test_deleted_results_are_written_again(project, lost):
    before = summary_of(Path("run"))
    Path("run", lost).rename("bin")
    refused = run(SCHEDULE, "winter.csv") if lost.endswith(".h5") else run("compare run other")
    assert refused.exit_code == 2 and "`decarb report " in refused.stderr
    for command in ("verify", "report", "audit"):
        succeed(command, "run")
    assert summary_of(Path("run")) == before and Path("run", lost).exists()


def test_results_that_a_second_ctrl_c_skipped_are_written_by_report(project):
    def interrupt(standing):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        api.resume("run", gap=1e-4, workers=1, on_step=interrupt)
    assert summary_of(Path("run"))["status"] == "solved"
    succeed("report", "run")
    assert summary_of(Path("run"))["status"] == "stopped"


def test_what_is_sent_to_others_shows_nothing_of_this_machine(tmp_path, monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "private-host")
    monkeypatch.setenv("LOGNAME", "private-user")
    monkeypatch.chdir(tmp_path)
    source, runs = tmp_path / "private-source", [tmp_path / f"private-{name}" / "run" for name in "ab"]
    succeed("example", "island", source)
    succeed("sample", source, "--days=1", "--out=day")
    for path in runs:
        succeed("solve", "day", "--run", path, "--method=linear", "--workers=1")
    assert "private-source" in summary_of(runs[0])["sample"]["command"]
    assert f"run (2) is {runs[1]}" in succeed("compare", *runs, "--out=both")
    sent = {path: path.read_text() for path in [*Path("both").iterdir(), runs[0] / "results/report.html"]}
    sent["drawn again"] = api.report(runs[1]).read_text()
    with zipfile.ZipFile(runs[0] / "results/results.xlsx") as book:
        sent["workbook"] = "".join(book.read(name).decode() for name in book.namelist())
    assert all("covers the sample only" in sent[name] for name in ("drawn again", "workbook"))
    for name, text in sent.items():
        for private in (
            "private-source",
            "private-a",
            "private-b",
            tmp_path.name,
            socket.gethostname(),
            getpass.getuser(),
        ):
            assert private not in text, name
