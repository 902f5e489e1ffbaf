"""All that a stage knows of solvers. Files, processes, retries and the journal lie behind it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, Protocol, TypeVar

from modelgen.linear.sparse import Floats, Kept, Patch, Slots, SparseModel

ItemT = TypeVar("ItemT")
ResultT = TypeVar("ResultT")


@dataclass(frozen=True)
class Options:
    """Solver options that mean the same to HiGHS and Gurobi. None leaves the solver's default."""

    relative_gap: float | None = None
    absolute_gap: float | None = None
    good_enough: float | None = None  # a MILP ends at the first solution with this objective or less
    node_limit: int | None = None  # unlike a time limit, it ends a search at the same point on every machine
    time_limit_s: float | None = None
    algorithm: Literal["simplex", "barrier"] = "simplex"  # barrier is followed by crossover
    effort: Literal["full", "quick", "bound"] = "full"  # of a MILP: a good solution soon, or its bound, may matter most


@dataclass(frozen=True)
class Solve:
    name: str  # unique in its batch; made of letters, digits, "-" and "_", as are model and batch names
    model: str
    patch: Patch = field(default_factory=Patch)
    options: Options = field(default_factory=Options)
    start: Floats | None = None  # a value for every column of a MILP; NaN leaves one to the solver
    basis_from: str | None = None  # the id of an earlier LP solve; columns and rows are matched by their labels
    stands_as: Mapping[str, str] = field(default_factory=dict)  # there, the item that stands for each of ours
    may_be_infeasible: bool = False  # otherwise an infeasible model is a SolverError
    fixed_cost: float = 0  # for the audit: what columns that are left out of the model would add to its objective


class Solution(Protocol):
    """A checked result. Its arrays are read from the journal at each call, so that holding it costs no memory."""

    @property
    def id(self) -> str:
        """`<batch>/<name>`."""

    @property
    def status(self) -> Literal["optimal", "limit", "infeasible"]:
        """`optimal` is within the gap asked for. `limit` is any other end, with or without a point."""

    @property
    def objective(self) -> float | None:
        """With the model's offset. None where there is no feasible point."""

    @property
    def bound(self) -> float | None:
        """An LP's optimum or a MILP's dual bound."""

    def values(self) -> Floats: ...

    def duals(self) -> Floats:
        """Of an LP: the objective's change for each unit added to a row's right side."""

    def stated(self, family: str) -> frozenset[str] | None:
        """If only a part of the model was solved: the items that have columns of this family in it."""

    def reduced_costs(self) -> Floats:
        """Of an LP, for the columns of `Slots.bounds` only, in that order."""


class Records(Protocol):
    """The run's models and solutions, which a worker can reach as well."""

    def add_model(self, name: str, model: SparseModel, slots: Slots, kept: Kept | None = None) -> None:
        """Write the MPS file and the variable map, unless the run has them. Solves then get this model by its name.

        With `kept`, the file has only that part of an LP. Its solutions are still in the terms of the whole.
        """

    def solution(self, solve_id: str) -> Solution:
        """A solve from the journal."""


class Solver(Records, Protocol):
    def solve(self, batch: str, solves: Iterable[Solve]) -> list[Solution]:
        """Run the solves side by side and return their solutions in the order given.

        `solves` is drawn from only as workers fall free, and may call `add_model`. A solve that the journal already
        holds, with the same input, is not run again. Batches are named `<stage>-<number>`, with an optional
        `-<suffix>`; SLBLR iteration 7 is `coordinate-0007`. Raises Stopped or SolverError.
        """

    def each(self, task: Callable[[Records, ItemT], ResultT], items: Sequence[ItemT]) -> Iterator[ResultT]:
        """The task's result for each item in turn. Where that takes long, the workers share the items.

        So a task must change nothing but by `add_model`, and it, its items and its results must allow pickling.
        """


class Counted(Iterator[ItemT]):
    """Items that are made one by one, and about how many there will be, for the progress bar."""

    def __init__(self, items: Iterable[ItemT], count: int) -> None:
        self._items, self._count = iter(items), count

    def __next__(self) -> ItemT:
        return next(self._items)

    def __length_hint__(self) -> int:
        return self._count


def solve_each(
    solver: Solver, batch: str, pose: Callable[[Records, ItemT], tuple[Solve, ResultT]], items: Sequence[ItemT]
) -> list[tuple[Solution, ResultT]]:
    """Each item's solve is posed as a task, and its solution comes with whatever else that task returned."""
    others: list[ResultT] = []

    def solves() -> Iterator[Solve]:
        for solve, other in solver.each(pose, items):
            others.append(other)
            yield solve

    return list(zip(solver.solve(batch, Counted(solves(), len(items))), others, strict=True))


def each_alone(solver: Solver, task: Callable[[ItemT], ResultT], items: Sequence[ItemT]) -> Iterator[ResultT]:
    """For a task that needs no records."""
    return solver.each(partial(_without_records, task), items)


def _without_records(task: Callable[[ItemT], ResultT], records: Records, item: ItemT) -> ResultT:
    return task(item)
