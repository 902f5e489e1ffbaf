"""A stage's solve, made ready for a worker, and its solution, read back from the journal."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, cast

import numpy as np

from modelgen.linear.basis import Basis, carried
from modelgen.linear.mps import flatten
from modelgen.linear.sparse import Flags, Floats
from orchestrator.run.settings import Settings
from orchestrator.rundir.disk import altered, check_name
from orchestrator.rundir.journal import Journal, Record
from orchestrator.rundir.ledger import ModelEntry
from orchestrator.rundir.packing import pack_arrays, sha256
from orchestrator.solvers.interface import Solve
from orchestrator.solvers.layouts import Layout, layout_of
from orchestrator.solvers.messages import Cause
from orchestrator.solvers.options import Dialect, dialect_of, native_options, overridden


@dataclass(frozen=True)
class Request:
    batch: str
    name: str
    model: ModelEntry
    dialect: Dialect
    options: dict[str, str]
    parts: dict[str, bytes]  # the patch, and the start or the basis if there is one
    basis_from: tuple[str, int] | None  # if that record has the very basis
    input_sha256: str
    may_be_infeasible: bool
    interruptible: bool
    fixed_cost: float

    @property
    def id(self) -> str:
        return f"{self.batch}/{self.name}"

    def is_answered_by(self, record: Record) -> bool:
        outcome, time_limit = record.outcome, self.dialect.time_limit
        return (
            record.input_sha256 == self.input_sha256
            and outcome.cause != Cause.INTERRUPTED
            and (outcome.cause != Cause.TIME_LIMIT or record.options.get(time_limit) == self.options.get(time_limit))
            and (outcome.status != "infeasible" or self.may_be_infeasible)
        )


def prepare(journal: Journal, settings: Settings, threads: int, batch: str, solve: Solve) -> Request:
    check_name(solve.name)
    model = journal.ledger.models[solve.model]
    is_milp, patch = model.integers > 0, solve.patch
    costs, bounds, right_sides = model.slots
    if [len(patch.cost), len(patch.lower), len(patch.upper), len(patch.rhs)] != [costs, bounds, bounds, right_sides]:
        raise ValueError(f"the patch of {batch}/{solve.name} does not fit the slots of {model.name}")
    values = flatten(patch)
    if np.isnan(values).any() or np.isinf(patch.cost).any():
        raise ValueError(f"the patch of {batch}/{solve.name} holds NaN or an infinite cost")
    parts, basis_from = {"patch": pack_arrays({"patch": values})}, None
    if is_milp and solve.start is not None and not np.isnan(solve.start).all():
        if len(solve.start) != model.columns:
            raise ValueError(f"the start of {batch}/{solve.name} does not fit the columns of {model.name}")
        parts["start"] = pack_arrays({"start": np.asarray(solve.start, dtype=float)})
    if not is_milp and solve.basis_from:
        source = recorded(journal, solve.basis_from)
        if "basis" in source.parts:
            if (other := _carried_basis(journal, source, model, solve.stands_as)) is None:
                parts["basis"], basis_from = journal.part(source, "basis"), (source.batch, source.position)
            else:
                parts["basis"] = pack_arrays({"basis": other})

    dialect = dialect_of(settings.solver)
    seeded = {dialect.seed: str(settings.seed)} if settings.seed else {}  # both solvers' own default is 0
    options = overridden(native_options(dialect, solve.options, is_milp, threads) | seeded, settings.solver_options)
    # A finished solve stands, whatever time it was allowed and however many threads the next allocation has.
    asked = {name: value for name, value in options.items() if name not in (dialect.time_limit, dialect.threads)}
    identity = [settings.solver, model.name, asked, {name: sha256(part) for name, part in parts.items()}]
    return Request(
        batch=batch,
        name=solve.name,
        model=model,
        dialect=dialect,
        options=options,
        parts=parts,
        basis_from=basis_from,
        input_sha256=sha256(json.dumps(identity, sort_keys=True).encode()),
        may_be_infeasible=solve.may_be_infeasible,
        interruptible=is_milp and solve.options.time_limit_s is not None,
        fixed_cost=solve.fixed_cost,
    )


def _carried_basis(journal: Journal, source: Record, model: ModelEntry, stands_as: Mapping[str, str]) -> Basis | None:
    """None if the source's basis fits the model as it is."""
    if source.model == model.name:
        return None
    theirs, ours = (layout_of(journal.run_path, each) for each in (journal.ledger.models[source.model], model))
    columns, rows = ours.columns.places_in(theirs.columns, stands_as), ours.rows.places_in(theirs.rows, stands_as)
    like = np.append(columns, rows + (rows >= 0) * journal.ledger.models[source.model].columns)
    basis = journal.vector(source, "basis")
    return None if np.array_equal(like, np.arange(len(basis))) else carried(basis, like, model.columns)


def recorded(journal: Journal, solve_id: str) -> Record:
    record = journal.find(solve_id)
    if record is None:
        raise altered(journal.path(solve_id.partition("/")[0]), f"lacks the solve {solve_id}")
    return record


class RecordedSolution:
    def __init__(self, journal: Journal, record: Record) -> None:
        self._journal, self._batch, self._position = journal, record.batch, record.position
        self.id, self._model = record.id, record.model
        self.status = cast(Literal["optimal", "limit", "infeasible"], record.outcome.status)
        self.objective, self.bound = record.outcome.objective, record.outcome.bound

    def values(self) -> Floats:
        part = self._part()
        return self._vector("values") if part is None else _spread(self._vector("values"), part.kept("columns"))

    def duals(self) -> Floats:
        part = self._part()
        return self._vector("duals") if part is None else _spread(self._vector("duals"), part.kept("rows"))

    def stated(self, family: str) -> frozenset[str] | None:
        part = self._part()
        return None if part is None else part.items_of(family)

    def _part(self) -> Layout | None:
        model = self._journal.ledger.models[self._model]
        return layout_of(self._journal.run_path, model) if model.is_part else None

    def reduced_costs(self) -> Floats:
        return self._vector("reduced_costs")

    def _vector(self, name: str) -> Floats:
        record = self._journal.at(self._batch, self._position)
        if name not in record.parts:
            raise ValueError(f"{self.id} ({self.status}) has no {name}")
        return self._journal.vector(record, name)


def _spread(values: Floats, is_kept: Flags) -> Floats:
    whole = np.zeros(len(is_kept))
    whole[is_kept] = values
    return whole
