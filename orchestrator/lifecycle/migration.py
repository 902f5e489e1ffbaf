"""Bring a run directory of an earlier format up to date, before it is resumed. Reading one needs no migration.

An earlier format had another model, so its bound is no bound of today's. Each step here can be repeated after a kill,
and the run gets the new format only when nothing is left in it that could show an earlier figure.
"""

import logging
from collections import Counter

from modelgen.outputs import free_name
from orchestrator.results.reader import FOLDER, RESULT_FILES
from orchestrator.run.standing import Standing, Step
from orchestrator.rundir.directory import FORMAT_VERSION, RunDirectory
from orchestrator.rundir.disk import store
from orchestrator.rundir.ledger import Ledger
from orchestrator.rundir.sealed import file_sha256
from orchestrator.verify import Each, verify

log = logging.getLogger("decarb")


def migrate(run: RunDirectory, each: Each = map) -> None:
    """The journal and the models stay, and the best plan if it passes today's rules. The caller holds the lock."""
    if run.is_of_an_earlier_format:
        log.warning(
            "This run has format %d, and now gets format %d. The model's rules have changed, so its bound is dropped "
            "and it is planned again.",
            run.format_version,
            FORMAT_VERSION,
        )
        before, _ = run.load()
        standing = before.for_another_version(lambda plan: _cost_today(run, plan, each))
        _add_unfinished_steps(standing, Ledger(run.path))
        _set_results_aside(run)
        for _ in range(2):  # the checkpoint before the newest is kept too, and is taken if that is damaged
            run.save(standing, {})
        run.take_current_format()
    run.put_case_in_place()


def _add_unfinished_steps(standing: Standing, ledger: Ledger) -> None:
    """Batches are numbered by the steps. With a step for each in the journal, new ones get new names."""
    counts = Counter(step.stage for step in standing.steps)
    for batch in ledger.seals:
        stage, number = batch.split("-")[:2]
        while counts[stage] < int(number):
            counts[stage] += 1
            standing.steps.append(Step(stage=stage, number=counts[stage]))
    standing.iterations = counts["coordinate"]


def _cost_today(run: RunDirectory, plan: str, each: Each) -> float | None:
    """None if the plan breaks a rule. It is then set aside."""
    found = verify(run.case, run.path / plan, each=each)
    if found.passed:
        log.info("Its plan passes today's rules at a cost of $%s, and is kept.", f"{found.objective_usd:,.0f}")
        return found.objective_usd
    aside = run.path / f"plan-format-{run.format_version}.h5"
    if file_sha256(aside) != file_sha256(run.path / plan):
        store(aside := free_name(aside), (run.path / plan).read_bytes())
    rules = ", ".join(found.violation_counts)
    log.warning("Its plan breaks today's rules (%s), and is set aside as %s: %s", rules, aside, found.violations[0])
    return None


def _set_results_aside(run: RunDirectory) -> None:
    """The summary goes first, since without it the rest is not read. The user's own files stay."""
    folder = run.path / f"{FOLDER}-format-{run.format_version}"
    if paths := [path for name in RESULT_FILES if (path := run.path / FOLDER / name).exists()]:
        folder.mkdir(exist_ok=True)
        for path in paths:
            path.rename(free_name(folder / path.name))
        log.warning("Its earlier results, with any changes that you made to them, are kept in %s.", folder)
