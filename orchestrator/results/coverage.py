"""What a gap covers when a run solves fewer hours than a year, and how to test its plan on the year."""

import shlex
from pathlib import Path
from typing import Any

from modelgen.case.case import Case
from modelgen.case.coverage import holds_its_year, hours_held, hours_stood_for


def coverage(case: Case, run_path: Path) -> dict[str, Any] | None:
    """The `sample` of summary.json, or None for a run on the whole year."""
    source, hours = case.settings.source, hours_held(case)
    if source is None and holds_its_year(case):
        return None
    of_hours, command = source.hours if source else round(hours_stood_for(case)), None
    if source is None:
        note = (
            f"The gap covers only the case's {hours:,} hours, which stand for {of_hours:,}. To test the plan on a "
            "year, write a case with load and profiles for every hour, and operate the plan on it with decarb "
            "evaluate."
        )
    else:
        note = f"{_of_a_sample(hours, of_hours)} Test the plan on all the hours with: "
        if source.case:
            name = _typed(Path(source.case)) if "/" in source.case else source.case
            words = ["decarb", "evaluate", name, "--plan", _typed(run_path), *["--whole-year"] * source.whole_year]
            note += (command := shlex.join(words))
        else:  # a case in memory has no name that a command could take
            note += f"decarb.evaluate(case, plan={_typed(run_path)!r}{', whole_year=True' * source.whole_year})"
    return {"sampled": source is not None, "hours": hours, "of_hours": of_hours, "command": command, "note": note}


def coverage_lines(summary: dict[str, Any]) -> list[str]:
    """The note for files that are sent to others. It leaves out the command, which has paths of this machine."""
    if not (sample := summary.get("sample")):
        return []
    if not sample["sampled"]:
        return [sample["note"]]
    return [f"{_of_a_sample(sample['hours'], sample['of_hours'])} decarb evaluate tests the plan on all the hours."]


def _of_a_sample(hours: int, of_hours: int) -> str:
    return f"This result is from a sample of {hours:,} of {of_hours:,} hours, and its gap covers the sample only."


def _typed(path: Path) -> str:
    """From the working directory where it lies below that, and never so that it reads as an option."""
    path = path.resolve()
    name = str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
    return f"./{name}" if name.startswith("-") else name
