"""Linear expressions over whole items x hours arrays, so that a family of rows reads like its equation."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from modelgen.linear.sparse import Block, Floats, Indices, Labels, SparseModel

_NOISE = 1e-9  # solvers drop smaller coefficients, which here are left over from terms that cancel


@dataclass(frozen=True, eq=False)
class Expr:
    """An items x hours array of linear expressions: term k adds coefficient[k] * x[column[k]] to entry[k]."""

    constant: Floats
    entry: Indices
    column: Indices
    coefficient: Floats

    __array_ufunc__ = None  # makes `array * expr` come here rather than loop in NumPy

    @staticmethod
    def of(value: "Expr | ArrayLike") -> "Expr":
        if isinstance(value, Expr):
            return value
        nothing = np.empty(0, np.int64)
        return Expr(np.atleast_2d(np.asarray(value, float)), nothing, nothing, np.empty(0))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    def spread(self, shape: tuple[int, ...]) -> "Expr":
        """Repeat an expression that is the same in every hour."""
        if shape == self.shape:
            return self
        copies = shape[1] // self.shape[1]
        assert shape[0] == self.shape[0] or not len(self.entry), "only constants spread over items"
        entry = (self.entry[:, None] * copies + np.arange(copies)).ravel()
        constant = np.broadcast_to(self.constant, shape)
        return Expr(constant, entry, self.column.repeat(copies), self.coefficient.repeat(copies))

    def __add__(self, other: "Expr | ArrayLike") -> "Expr":
        other = Expr.of(other)
        shape = self.shape if self.shape == other.shape else np.broadcast_shapes(self.shape, other.shape)
        left, right = self.spread(shape), other.spread(shape)
        return Expr(
            left.constant + right.constant,
            np.concatenate([left.entry, right.entry]),
            np.concatenate([left.column, right.column]),
            np.concatenate([left.coefficient, right.coefficient]),
        )

    def __mul__(self, factor: ArrayLike) -> "Expr":
        factor = np.asarray(factor, float)
        own = self.spread(np.broadcast_shapes(self.shape, factor.shape)) if factor.ndim else self
        coefficient = own.coefficient * (
            np.broadcast_to(factor, own.shape).ravel()[own.entry] if factor.ndim else factor
        )
        kept = coefficient != 0
        return Expr(own.constant * factor, own.entry[kept], own.column[kept], coefficient[kept])

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, divisor: ArrayLike) -> "Expr":
        return self * (1 / np.asarray(divisor, float))

    def __sub__(self, other: "Expr | ArrayLike") -> "Expr":
        return self + Expr.of(other) * -1

    def __rsub__(self, other: ArrayLike) -> "Expr":
        return Expr.of(other) - self

    def __rmatmul__(self, weights: np.ndarray) -> "Expr":
        """Weighted sums over items, hour by hour: one for each row of `weights`."""
        hours = self.shape[1]
        item, hour = np.divmod(self.entry, hours)
        source, row = np.nonzero(weights.T)
        counts = np.bincount(source, minlength=weights.shape[1])
        term, copy = _copies(counts[item])
        place = (np.cumsum(counts) - counts)[item[term]] + copy
        entry, coefficient = row[place] * hours + hour[term], weights[row, source][place] * self.coefficient[term]
        return Expr(weights.astype(float) @ self.constant, entry, self.column[term], coefficient)

    def earlier(self, hours: int | Indices = 1, around: bool = True) -> "Expr":
        """The value so many hours before; `hours` may differ by item.

        Time runs `around` a cycle, or else the first hour stands in for those before it.
        """
        count, length = self.shape
        source = np.arange(length) - np.broadcast_to(hours, (count, 1))
        source = source % length if around else np.maximum(source, 0)
        return self._picked((np.arange(count)[:, None] * length + source).ravel(), self.shape)

    def at(self, hour: int) -> "Expr":
        """In one hour, counted from 0 or back from -1."""
        count, length = self.shape
        return self._picked(np.arange(count) * length + hour % length, (count, 1))

    def of_items(self, items: Indices) -> "Expr":
        length = self.shape[1]
        return self._picked((items[:, None] * length + np.arange(length)).ravel(), (len(items), length))

    def _picked(self, source: Indices, shape: tuple[int, ...]) -> "Expr":
        """Entry k of the result is entry source[k] of this."""
        takers, counts = np.argsort(source, kind="stable"), np.bincount(source, minlength=self.constant.size)
        term, copy = _copies(counts[self.entry])
        entry = takers[(np.cumsum(counts) - counts)[self.entry[term]] + copy]
        return Expr(self.constant.ravel()[source].reshape(shape), entry, self.column[term], self.coefficient[term])

    def sum_of_last(self, hours: Indices, around: bool = True) -> "Expr":
        """The sum over this hour and those before it, `hours` in all, for each item."""
        assert not self.constant.any(), "only columns are summed"
        item, hour = np.divmod(self.entry, self.shape[1])
        term, lag = _copies(hours[item, 0] if around else np.minimum(hours[item, 0], self.shape[1] - hour))
        entry = item[term] * self.shape[1] + (hour[term] + lag) % self.shape[1]
        return Expr(self.constant, entry, self.column[term], self.coefficient[term])

    def sum_into(self, hour: Indices) -> "Expr":
        """Each entry is added to that of its item in the hour given for it."""
        target = (np.arange(self.shape[0])[:, None] * self.shape[1] + hour).ravel()
        constant = np.bincount(target, self.constant.ravel(), self.constant.size).reshape(self.shape)
        return Expr(constant.astype(float), target[self.entry], self.column, self.coefficient)

    def sum_over_hours(self) -> "Expr":
        constant = self.constant.sum(axis=1, keepdims=True)
        return Expr(constant, self.entry // self.shape[1], self.column, self.coefficient)

    def total(self) -> "Expr":
        return Expr(self.constant.sum(keepdims=True), np.zeros_like(self.entry), self.column, self.coefficient)

    def value(self, x: Floats) -> Floats:
        terms = np.bincount(self.entry, self.coefficient * x[self.column], self.constant.size)
        return self.constant + terms.reshape(self.shape)

    def __le__(self, other: "Expr | ArrayLike") -> "Relation":
        return Relation(self - other, "L")

    def __ge__(self, other: "Expr | ArrayLike") -> "Relation":
        return Relation(self - other, "G")

    def __eq__(self, other: "Expr | ArrayLike") -> "Relation":  # type: ignore[override]
        return Relation(self - other, "E")


def _copies(counts: Indices) -> tuple[Indices, Indices]:
    """Each position so many times, and the number of each copy."""
    position = np.repeat(np.arange(len(counts)), counts)
    return position, np.arange(len(position)) - np.repeat(np.cumsum(counts) - counts, counts)


def _names(items: Iterable[str]) -> tuple[str, ...]:
    return tuple(items.tolist() if isinstance(items, pd.Index) else items)  # an index is slow to go through


@dataclass(frozen=True)
class Relation:
    difference: Expr  # left side less right side
    sense: str


class Model:
    """Collects the columns, rows and costs of one year and period."""

    def __init__(self, steps: int, year: int = 0, period: str = "", step_h: int = 1) -> None:
        self.steps, self.year, self.period, self.step_h = steps, year, period, step_h
        self._columns: list[Labels] = []
        self._upper: list[Floats] = []
        self._lower: list[Floats] = []
        self._is_integer: list[np.ndarray] = []
        self._relations: list[tuple[Block, Relation, np.ndarray]] = []
        self._cost = Expr.of(0)

    def variables(
        self,
        family: str,
        items: Iterable[str],
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
        hourly: bool = True,
        where: ArrayLike = True,
    ) -> Expr:
        """A column for each item and hour; the expression is zero outside `where`."""
        block = Block(family, _names(items), self.steps if hourly else 0, self.year, self.period, self.step_h)
        entry = np.flatnonzero(np.broadcast_to(where, block.shape))
        first = sum(map(len, self._lower))
        self._columns.append(Labels((block,), entry))
        self._lower.append(np.broadcast_to(np.asarray(lower, float), block.shape).ravel()[entry])
        self._upper.append(np.broadcast_to(np.asarray(upper, float), block.shape).ravel()[entry])
        self._is_integer.append(np.full(len(entry), integer))
        return Expr(np.zeros(block.shape), entry, first + np.arange(len(entry)), np.ones(len(entry)))

    def require(self, family: str, items: Iterable[str], relation: Relation, where: ArrayLike = True) -> None:
        steps = self.steps if relation.difference.shape[1] == self.steps else 0
        block = Block(family, _names(items), steps, self.year, self.period, self.step_h)
        self._relations.append((block, relation, np.broadcast_to(where, block.shape).ravel()))

    def pay(self, cost_per_h: Expr) -> None:
        self.pay_once(self.step_h * cost_per_h.total())

    def pay_once(self, cost: Expr) -> None:
        self._cost = self._cost + cost.total()

    def compile(self) -> SparseModel:
        """An inequality on a single column becomes its bound, and one on constants alone is left out."""
        lower, upper = np.concatenate(self._lower), np.concatenate(self._upper)
        sides = [relation.difference for _, relation, _ in self._relations]
        starts = np.cumsum([0, *(side.constant.size for side in sides)])
        row = np.concatenate([side.entry + start for side, start in zip(sides, starts, strict=False)])
        column = np.concatenate([side.column for side in sides])
        coefficient = np.concatenate([side.coefficient for side in sides])
        matrix = csr_array((coefficient, (row, column)), shape=(starts[-1], len(lower)))
        matrix.data[abs(matrix.data) < _NOISE] = 0
        matrix.eliminate_zeros()
        rhs = 0.0 - np.concatenate([side.constant.ravel() for side in sides])
        sense = np.repeat([relation.sense for _, relation, _ in self._relations], np.diff(starts))
        wanted = np.concatenate([where for _, _, where in self._relations])

        terms = np.diff(matrix.indptr)
        is_bound = wanted & (terms == 1) & (sense != "E")
        bounded, factor = (array[matrix.indptr[:-1][is_bound]] for array in (matrix.indices, matrix.data))
        limit, is_upper = rhs[is_bound] / factor, (sense[is_bound] == "L") == (factor > 0)
        np.minimum.at(upper, bounded[is_upper], limit[is_upper])
        np.maximum.at(lower, bounded[~is_upper], limit[~is_upper])

        kept = np.flatnonzero(wanted & (terms > 0) & ~is_bound)
        return SparseModel(
            matrix=matrix[kept].tocsc(),
            sense=sense[kept],
            rhs=rhs[kept],
            cost=np.bincount(self._cost.column, self._cost.coefficient, len(lower)).astype(float),
            offset=float(self._cost.constant.item()),
            lower=lower,
            upper=np.maximum(upper, lower),  # they cross only by rounding
            is_integer=np.concatenate(self._is_integer),
            columns=Labels.join(self._columns),
            rows=Labels(tuple(block for block, _, _ in self._relations), kept),
        )
