"""Each period as a subproblem of its own, linked to the planning layer by capacities and allocations of the targets."""

from functools import cached_property

from modelgen.problems.problem import Problem, Subproblem

_KEPT_NONZEROS = 2_500_000  # about 100 MB


class PeriodProblem(Problem):
    """Periods are built when asked for, so that memory does not grow with their number."""

    @property
    def subproblem_count(self) -> int:
        return len(self.periods)

    def subproblem(self, number: int) -> Subproblem:
        return self._period(number)


class CachedPeriodProblem(PeriodProblem):
    """For a problem whose periods are asked for again and again: the first few are kept."""

    _most_nonzeros = _KEPT_NONZEROS

    def __getstate__(self) -> dict[str, object]:
        """A worker's copy is asked for each period once, and so keeps none."""
        return super().__getstate__() | {"_most_nonzeros": 0}

    def subproblem(self, number: int) -> Subproblem:
        subproblem = self._kept.get(number) or self._period(number)
        if sum(kept.sparse.matrix.nnz for kept in self._kept.values()) < self._most_nonzeros:
            self._kept[number] = subproblem
        return subproblem

    @cached_property
    def _kept(self) -> dict[int, Subproblem]:
        return {}
