"""Choose solves from the journal, and rebuild their inputs."""

import difflib
from collections.abc import Iterable
from fnmatch import fnmatchcase

from modelgen.linear.varmap import VariableMap
from orchestrator.rundir.journal import Journal, Record
from orchestrator.rundir.ledger import ModelEntry
from orchestrator.rundir.models import MAP, Numbers, model_path, patched_model, patched_numbers, read_model_file
from orchestrator.rundir.packing import sha256
from orchestrator.system.errors import RunError


def iteration_batches(journal: Journal, iteration: int) -> list[str]:
    """The batches of an SLBLR iteration."""
    by_iteration: dict[int, list[str]] = {}
    for batch in journal.ledger.seals:
        if batch.startswith("coordinate-"):
            by_iteration.setdefault(int(batch.split("-")[1]), []).append(batch)
    if iteration not in by_iteration:
        has = f"{min(by_iteration)} to {max(by_iteration)}" if by_iteration else "none"
        raise RunError(f"There is no SLBLR iteration {iteration}: the run has {has}. `--list` shows its batches.")
    return by_iteration[iteration]


def named_batches(journal: Journal, pattern: str) -> list[str]:
    return _matching("batch", pattern, journal.ledger.seals)


def select(journal: Journal, batches: Iterable[str], solve_pattern: str | None = None) -> list[Record]:
    """Every attempt, by batch, then by name, then oldest first."""
    records = [record for batch in batches for record in sorted(journal.records(batch), key=lambda each: each.name)]
    if solve_pattern is None:
        return records
    names = set(_matching("solve", solve_pattern, {record.name for record in records}))
    return [record for record in records if record.name in names]


def latest(records: Iterable[Record]) -> list[Record]:
    """The last attempt at each solve."""
    return list({record.id: record for record in records}.values())


def model_of(journal: Journal, record: Record) -> ModelEntry:
    if record.model not in journal.ledger.models:
        raise RunError(f"{journal.ledger.path} does not list the model {record.model}, which {record.id} solved.")
    return journal.ledger.models[record.model]


def rebuilt_mps(journal: Journal, record: Record) -> bytearray:
    """The very bytes that the solver read."""
    text, _ = patched_model(journal.run_path, model_of(journal, record), journal.vector(record, "patch"))
    if record.outcome.mps_sha256 not in ("", sha256(text)):  # a worker that died at once reported no hash
        raise RunError(f"{journal.path(record.batch)}: the input of {record.name} does not rebuild to its hash.")
    return text


def numbers_of(journal: Journal, record: Record) -> Numbers:
    return patched_numbers(journal.run_path, model_of(journal, record), journal.vector(record, "patch"))


def map_of(journal: Journal, record: Record) -> VariableMap:
    read_model_file(journal.run_path, model_of(journal, record), MAP)  # checks its hash
    return VariableMap.read(model_path(journal.run_path, record.model, MAP))


def _matching(kind: str, pattern: str, names: Iterable[str]) -> list[str]:
    names = list(names)
    if found := [name for name in names if fnmatchcase(name, pattern)]:
        return found
    hint = "".join(f' Did you mean "{name}"?' for name in difflib.get_close_matches(pattern, names, n=1))
    raise RunError(f'No {kind} is named "{pattern}".{hint} `--list` shows the names.')


def take(journal: Journal, which: str | None, solve: str | None) -> list[Record]:
    """The solves of an iteration, by its number; of the batches of a name; or, with None, of the whole run."""
    if which is None:
        return select(journal, journal.ledger.seals)
    batches = iteration_batches(journal, int(which)) if which.isdecimal() else named_batches(journal, which)
    return select(journal, batches, solve)
