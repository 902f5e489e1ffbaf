"""Check every hash that a run directory has on record."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from modelgen.outputs import RESULTS
from orchestrator.audit.selection import rebuilt_mps
from orchestrator.launch.local import usable_cores
from orchestrator.rundir.directory import RunDirectory, added_error
from orchestrator.rundir.disk import altered, is_name
from orchestrator.rundir.journal import Journal, Record
from orchestrator.rundir.models import read_model_file
from orchestrator.rundir.sealed import file_sha256
from orchestrator.system.errors import RunError


@dataclass
class Findings:
    problems: list[str] = field(default_factory=list)  # each names a file
    models: int = 0
    attempts: int = 0
    unsealed_batches: list[str] = field(default_factory=list)  # under way, or cut off by a kill


def check_hashes(run: RunDirectory) -> Findings:
    findings = Findings([_altered_file(run, name) for name in run.altered_files()])
    if added := run.added_inputs():
        findings.problems.append(str(added_error(run.path, added)))
    try:
        # Looked at before the ledger, which a live run always extends first.
        has_progress = not findings.problems and bool(run.standing().steps)
        on_disk = sorted(path for path in run.path.glob("journal/*.solves") if is_name(path.stem))
        journal = Journal(run.path)
    except RunError as error:
        return Findings([*findings.problems, str(error)])
    ledger = journal.ledger
    if unlisted := [path.name for path in on_disk if path.stem not in ledger.seals]:
        findings.problems.append(str(altered(ledger.path, f"does not list {', '.join(unlisted[:3])}")))
    elif has_progress and not ledger.seals:
        findings.problems.append(str(altered(ledger.path, "is missing or empty")))
    elif ledger.torn_tail:
        findings.problems.append(f"{ledger.path} ends in a broken line. If a full disk did that, resuming mends it.")

    def check_batch(batch: str) -> tuple[int, list[str]]:
        attempts, problems = _check_batch(journal, batch)
        # A live run may have moved on since the ledger was read, so a problem counts only if it shows again.
        return _check_batch(Journal(run.path), batch) if problems else (attempts, problems)

    for model in ledger.models.values():
        for suffix in model.sha256:
            findings.problems += _problem_of(partial(read_model_file, run.path, model, suffix))
    with ThreadPoolExecutor(min(usable_cores(), 8)) as threads:
        for attempts, problems in threads.map(check_batch, ledger.seals):
            findings.attempts += attempts
            findings.problems += problems
    findings.problems = list(dict.fromkeys(findings.problems))
    findings.models = len(ledger.models)
    findings.unsealed_batches = [batch for batch, seal in ledger.seals.items() if seal.is_open]
    return findings


def _altered_file(run: RunDirectory, name: str) -> str:
    if name.startswith(f"{RESULTS}/"):
        return f"{run.path / name} is missing or altered. `decarb resume` writes the results again."
    return str(altered(run.path / name, "is missing or altered"))


def _check_batch(journal: Journal, batch: str) -> tuple[int, list[str]]:
    path = journal.path(batch)
    size = path.stat().st_size if path.exists() else 0
    try:
        records = list(journal.records(batch))
    except RunError as error:
        return 0, [str(error)]
    problems = [problem for record in records for problem in _problem_of(partial(_check_record, journal, record))]
    seal, end = journal.ledger.seals[batch], records[-1].end if records else 0
    if not (end >= size or journal.is_torn_at(batch, end) if seal.is_open else size == seal.size):
        problems.append(str(altered(path)))
    return len(records), problems


def _check_record(journal: Journal, record: Record) -> None:
    for name in record.parts:
        journal.part(record, name)
    rebuilt_mps(journal, record)
    if record.outcome.kept_input:
        kept = Path(journal.run_path, "inputs", record.batch, Path(record.outcome.kept_input).name)
        if file_sha256(kept) != record.outcome.mps_sha256:
            raise altered(kept, "is missing or altered")


def _problem_of(check: Callable[[], object]) -> list[str]:
    try:
        check()
    except RunError as error:
        return [str(error)]
    return []
