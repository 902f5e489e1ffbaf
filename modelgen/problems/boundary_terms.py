"""Windows that heed the thermal rows across their boundaries: by prices on those rows, or by held values."""

from dataclasses import dataclass, field, replace
from hashlib import sha256

import numpy as np

from modelgen.linear.sparse import Floats
from modelgen.planning.timeline import Period
from modelgen.problems.across_boundary import crossing_columns, crossing_rows, halves, held_columns
from modelgen.problems.problem import Problem, Subproblem


@dataclass
class BoundaryPrices:
    """A window's part of the Lagrangian terms of those rows. Over a whole period they add up to zero or less."""

    columns: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # places in CROSSING x classes x hours
    hourly: np.ndarray = field(default_factory=lambda: np.zeros(0))
    per_mw: dict[str, float] = field(default_factory=dict)  # by thermal resource
    constant: float = 0
    least: float = 0  # that these terms can come to


@dataclass(frozen=True)
class RowPrices:
    """The Lagrangian terms of the rows across one boundary. Arrays are CROSSING x classes x its model's hours."""

    hourly: Floats
    least_hourly: Floats  # that each term can come to
    per_mw: dict[str, float]
    constant: float
    least_of_rest: float


def row_prices(boundary: Subproblem, duals: Floats) -> RowPrices:
    """Any duals of the right sign give a valid bound."""
    model, rows, units = boundary.sparse, crossing_rows(boundary), boundary.parts[0].model.commitment.units
    duals = np.where(model.sense[rows] == "L", np.minimum(0, duals[rows]), np.maximum(0, duals[rows]))
    cost, index = -duals @ model.matrix[rows], crossing_columns(model.columns)
    hourly, most_units = np.append(cost, 0)[index], model.upper[index[0, :, :1]]
    most = np.array([most_units, most_units, most_units * units[["unit_size_mw"]].to_numpy(float)])
    capacity = model.columns.of("capacity_mw")
    capacity, constant = capacity[cost[capacity] != 0], float(duals @ model.rhs[rows])
    per_mw = dict(zip(model.columns.describe(capacity)["item"], cost[capacity].tolist(), strict=True))
    least_of_rest = constant + float(np.minimum(0, cost[capacity]) @ model.upper[capacity])
    return RowPrices(hourly, np.minimum(0, hourly) * most, per_mw, constant, least_of_rest)


def add_row_prices(
    prices: dict[int, BoundaryPrices], periods: list[Period], before: int, after: int, boundary: RowPrices
) -> None:
    """Each window takes the terms of its own hours, and the later one the rest."""
    for number, hours, (terms, least) in halves(before, after, np.array([boundary.hourly, boundary.least_hourly])):
        hourly, own = np.zeros((*terms.shape[:2], periods[number].hours)), prices.setdefault(number, BoundaryPrices())
        hourly[..., hours] = terms
        own.columns = np.append(own.columns, np.flatnonzero(hourly))
        own.hourly = np.append(own.hourly, hourly[hourly != 0])
        own.least += float(least.sum())
    prices[after].per_mw, prices[after].constant = boundary.per_mw, boundary.constant
    prices[after].least += boundary.least_of_rest


def with_boundary_prices(subproblem: Subproblem, prices: BoundaryPrices | None) -> Subproblem:
    if prices is None:
        return subproblem
    model, capacity = subproblem.sparse, subproblem.sparse.columns.of("capacity_mw")
    cost = model.cost.copy()
    np.add.at(cost, crossing_columns(model.columns).ravel()[prices.columns], prices.hourly)
    cost[capacity] += [prices.per_mw.get(name, 0) for name in model.columns.describe(capacity)["item"]]
    return replace(subproblem, sparse=replace(model, cost=cost, offset=model.offset + prices.constant))


def stamps_at(stamps: list[str], prices: dict[int, BoundaryPrices]) -> list[str]:
    """The windows' cuts prove a bound only together, so each is stamped with the prices of all."""
    terms = [(k, each.hourly.tobytes(), each.per_mw, each.constant) for k, each in sorted(prices.items())]
    of_prices = sha256(repr(terms).encode()).hexdigest()[:16]
    return [f"{stamp} at {of_prices}" for stamp in stamps]


class WindowsProblem(Problem):
    """Both are by window. A window that is not listed has no prices, or nothing held."""

    def __init__(self, windows: Problem, prices: dict[int, BoundaryPrices], held: dict[int, Floats]) -> None:
        """`held` is as in `held_columns`."""
        vars(self).update(vars(windows))
        self.prices, self.held = prices, held

    def least_operating_cost(self, number: int) -> float:
        by_prices = self.periods[number].weight * self.prices[number].least if number in self.prices else 0
        return super().least_operating_cost(number) + by_prices

    def subproblem(self, number: int) -> Subproblem:
        subproblem = with_boundary_prices(super().subproblem(number), self.prices.get(number))
        model = subproblem.sparse
        if number in self.held:
            lower, upper = model.lower.copy(), model.upper.copy()
            columns, values = held_columns(model.columns, self.held[number])
            lower[columns] = upper[columns] = values
            model = replace(model, lower=lower, upper=upper)
        return replace(subproblem, sparse=model)
