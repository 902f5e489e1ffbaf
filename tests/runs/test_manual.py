"""The commands that the manual shows."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

import decarb
from orchestrator.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def shell_blocks(page):
    return "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL))


@pytest.mark.slow
def test_the_tutorial_runs_as_it_is_printed(tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    script = shell_blocks(ROOT / "docs" / "tutorial.md")
    ended = subprocess.run(["bash", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    base, tighter = (decarb.Results(tmp_path / "runs" / name) for name in ("base", "tighter"))
    assert [(each.summary["status"], each.summary["slack_cost"]) for each in (base, tighter)] == [("solved", 0)] * 2
    assert tighter.summary["lower_bound"] > base.summary["objective"]
    assert tighter.policy["emissions_t"].iloc[-1] == pytest.approx(3e6, rel=0.01)
    assert (tmp_path / "comparison" / "compare.html").exists()


def test_every_command_shown_has_the_options_that_it_is_shown_with(monkeypatch):
    monkeypatch.chdir(ROOT)
    lines = [line for page in PAGES for line in shell_blocks(page).splitlines() if line.startswith("decarb ")]
    assert len(lines) > 20
    for line in lines:
        command, words = main, shlex.split(re.sub(r"[][]| > .*", "", line).replace(" N", " 8"), comments=True)[1:]
        while isinstance(command, click.Group):
            command = command.get_command(click.Context(command), words.pop(0))
        command.make_context(line, words)


def test_every_link_between_pages_leads_somewhere():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}

    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name} links to {path}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {path}#{anchor}"


def test_the_tables_shown_for_preparing_inputs_do_what_is_said(tmp_path):
    blocks = re.findall(r"```csv\n(.*?)```", (ROOT / "docs" / "inputs.md").read_text(), re.DOTALL)
    for table, block in zip(("candidates", "load_growth", "existing", "storage"), blocks, strict=True):
        (tmp_path / f"{table}.csv").write_text(block)
    (tmp_path / "case.toml").write_text('base = "island"')
    case = decarb.load_case(tmp_path)
    assert round(case.candidates.at[("Solar farms", 2030), "capital_usd_per_mw_year"]) == 128_716
    assert case.load.loc[2040, "Island_mw"].max() == pytest.approx(75)
    assert case.existing.loc["Valley engines", "planned_mw"].to_dict() == {
        2030: 40,
        2033: 40,
        2035: 40,
        2037: 24,
        2040: 24,
    }
    assert case.existing.loc["Harbour steam", "planned_mw"].tolist() == [30, 0, 0, 0, 0]
    assert decarb.check_case(case) == list(case.origin.notes)
