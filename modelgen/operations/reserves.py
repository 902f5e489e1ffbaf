"""The six reserve products.

A provider holds one amount for all the products that enter its rows alike. By Hall's theorem these amounts can be
shared out exactly when every set of products is covered by the providers eligible for any of them. So the model has
a row for each set that can bind, and `allocate` does the sharing afterwards.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from modelgen.case.schema import ELIGIBILITY, PRODUCTS
from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Flags, Floats
from modelgen.operations.builder import Offer, PeriodBuilder, column, flag

Products = tuple[str, ...]

RESPONSE, DOWNWARD = ("frequency_response",), ("regulation_down", "load_following_down")
_SPINNING, _CALLED_UP = ("spinning",), ("regulation_up", "load_following_up")
_FAMILY = {
    RESPONSE: "frequency_response",
    _SPINNING: "spinning_reserve",
    _CALLED_UP: "upward_reserve",
    _SPINNING + _CALLED_UP: "upward_reserve",
    DOWNWARD: "downward_reserve",
}
FAMILIES = tuple(dict.fromkeys(_FAMILY.values()))


@dataclass(frozen=True)
class Held:
    """What a kind of provider holds, in MW, and which providers hold any."""

    up: Expr
    down: Expr
    response: Expr
    called_up: Expr  # on average over the hour
    called_down: Expr
    gives_up: Flags
    gives_down: Flags
    responds: Flags


def hold(builder: PeriodBuilder, kind: str, table: pd.DataFrame) -> Held:
    held, gives = zip(*(_offer(builder, kind, table, products) for products in _merged(builder)), strict=True)
    called = builder.case.settings.rules.reserve_called_fraction
    (response, down, up, *spinning), (responds, gives_down, *gives_up) = held, gives
    return Held(
        sum(spinning, up), down, response, called * up, called * down, np.any(gives_up, axis=0), gives_down, responds
    )


def limit_to_capacity(builder: PeriodBuilder, kind: str, table: pd.DataFrame, held: Held, capacity: Expr) -> None:
    for direction, reserve, gives in (("up", held.up, held.gives_up), ("down", held.down, held.gives_down)):
        most = column(table, f"max_{direction}_reserve_fraction")
        if (can_bind := gives & (most < 1)).any():
            builder.model.require(f"{kind}_reserve_limit", table.index, reserve <= most * capacity, where=can_bind)


def hold_load_following_down(builder: PeriodBuilder, kind: str, table: pd.DataFrame) -> tuple[Expr, Flags]:
    return _offer(builder, kind, table.assign(provides_load_following=True, provides_regulation=False), DOWNWARD)


def _merged(builder: PeriodBuilder) -> list[tuple[str, ...]]:
    """Spinning reserve is never called, so it parts from the other upward products where those are."""
    upward = (
        [_CALLED_UP, _SPINNING] if builder.case.settings.rules.reserve_called_fraction else [_SPINNING + _CALLED_UP]
    )
    return [RESPONSE, DOWNWARD, *upward]


def state_needs(builder: PeriodBuilder) -> None:
    case, period = builder.case, builder.period
    need_mw = {product: np.zeros((len(builder.zones), period.hours)) for product in PRODUCTS}
    load_mw = np.maximum(0, builder.load_mw).repeat(period.step_h, axis=1)
    for row in case.reserves.itertuples():
        zone, product = builder.zones.get_loc(row.Index[0]), row.Index[1]
        need_mw[product][zone] += row.fixed_mw + row.load_fraction * load_mw[zone]
    if (period.year, period.name) in case.reserve_needs.index:
        hourly = case.reserve_needs.xs((period.year, period.name))
        hour = (hourly.index.get_level_values("hour").to_numpy() - 1 - period.first_hour) % period.whole_hours
        hourly, hour = hourly[hour < period.hours], hour[hour < period.hours]
        zone_of_row = builder.zones.get_indexer(hourly.index.get_level_values("zone"))
        for product in PRODUCTS:
            need_mw[product][zone_of_row, hour] += hourly[f"{product}_mw"].to_numpy()
    pooled = builder.in_reserve_zone(builder.zones.to_series())
    for product, own_mw in need_mw.items():
        values = pooled @ period.in_steps(own_mw)
        builder.need_mw[product] = Expr.of(values)
        builder.is_needed[product] = np.any(values, axis=1)


def add_need(builder: PeriodBuilder, product: str, zones: pd.Series, extra_mw: Expr, applies: Flags) -> None:
    in_zone = builder.in_reserve_zone(zones) & applies
    builder.need_mw[product] += in_zone @ extra_mw
    builder.is_needed[product] |= in_zone.any(axis=1)


def _offer(builder: PeriodBuilder, kind: str, table: pd.DataFrame, products: tuple[str, ...]) -> tuple[Expr, Flags]:
    """Columns for the providers that may serve a product which their zone needs, and which providers those are."""
    in_zone = builder.in_reserve_zone(table["zone"])
    needed = in_zone.T @ np.column_stack([builder.is_needed[product] for product in products])
    eligible = needed & np.hstack([flag(table, ELIGIBILITY[product]) for product in products])
    provides = np.any(eligible, axis=1)[:, None]
    held_mw = builder.model.variables(f"{kind}_{_FAMILY[products]}", table.index, where=provides)
    builder.offers.append(Offer(kind, table.index, in_zone, eligible, products, held_mw))
    return held_mw, provides


def require_reserves(builder: PeriodBuilder) -> dict[Products, Expr]:
    """Returns each zone's shortfall, for each set of products that is held as one amount."""
    model, zones, shortfalls = builder.model, builder.zones, {}
    for products in _merged(builder):
        offers = [each for each in builder.offers if each.products == products]
        needed = np.column_stack([builder.is_needed[product] for product in products])
        shortfall = model.variables(f"{_FAMILY[products]}_shortfall", zones, where=needed.any(axis=1, keepdims=True))
        model.pay(builder.case.settings.penalties.reserve_shortfall_usd_per_mwh * shortfall)
        shortfalls[products] = shortfall

        is_called = builder.case.settings.rules.reserve_called_fraction > 0 and products in (_CALLED_UP, DOWNWARD)
        in_zone, eligible = np.hstack([o.zones for o in offers]), np.vstack([o.eligible for o in offers])
        for chosen in _subsets(len(products)):
            # A set cannot bind if another product can join it without bringing a provider of its own.
            brings_providers = in_zone @ (eligible & ~eligible[:, chosen].any(axis=1, keepdims=True))
            can_bind = needed[:, chosen].all(axis=1) & (brings_providers | ~needed)[:, ~chosen].all(axis=1)
            if can_bind.any():
                names = np.array(products)[chosen]
                held = sum(((o.zones & o.eligible[:, chosen].any(axis=1)) @ o.held_mw for o in offers), Expr.of(0))
                need = sum((builder.need_mw[name] for name in names), Expr.of(0))
                items = [f"{zone}: {' + '.join(names)}" for zone in zones]
                # Reserve that is called moves energy, so holding more than the need would make or burn it for free.
                is_exact = is_called & (needed == chosen).all(axis=1)
                model.require("reserve_need", items, held + shortfall >= need, where=np.c_[can_bind & ~is_exact])
                model.require("reserve_need", items, held + shortfall == need, where=np.c_[can_bind & is_exact])
    return shortfalls


def allocate(builder: PeriodBuilder, x: Floats) -> Iterator[tuple[str, str, pd.Index, Floats]]:
    """Product by product, what each provider gives and what each zone lacks: quantity, kind, names and values."""
    for products in _merged(builder):
        offers = [each for each in builder.offers if each.products == products]
        held_mw = np.maximum(0, np.vstack([o.held_mw.value(x) for o in offers]))
        in_zone, eligible = np.hstack([o.zones for o in offers]), np.vstack([o.eligible for o in offers])
        need_mw = np.stack([builder.need_mw[product].value(x) for product in products], axis=1)
        given_mw = np.zeros((len(products), *held_mw.shape))
        for zone in np.flatnonzero(need_mw.any(axis=(1, 2))):
            here = in_zone[zone]
            given_mw[:, here] = _share_out(held_mw[here], eligible[here], need_mw[zone])
        ends = np.cumsum([len(o.providers) for o in offers])[:-1]
        for k, product in enumerate(products):
            for each, values in zip(offers, np.split(given_mw[k], ends), strict=True):
                yield f"{product}_mw", each.kind, each.providers, values
            yield f"{product}_shortfall_mw", "", builder.zones, need_mw[:, k] - in_zone @ given_mw[k]


def _share_out(held_mw: Floats, eligible: Flags, need_mw: Floats) -> Floats:
    """products x providers x hours. Each step gives as much as leaves every other set of products covered."""
    kinds, kind_of = np.unique(eligible, axis=0, return_inverse=True)
    total_mw = (np.arange(len(kinds))[:, None] == kind_of) @ held_mw
    spare_mw, need_mw, sets = total_mw.copy(), need_mw.copy(), _subsets(len(need_mw))
    serves = (sets.astype(int) @ kinds.T) > 0
    shortfall_mw = np.maximum(0, (sets @ need_mw - serves @ spare_mw).max(axis=0))
    fraction = np.zeros((len(need_mw), *total_mw.shape))
    for kind, product in np.argwhere(kinds):
        surplus_mw = (serves @ spare_mw + shortfall_mw - sets @ need_mw)[serves[:, kind] & ~sets[:, product]]
        amount_mw = np.maximum(0, np.vstack([spare_mw[kind], need_mw[product], *surplus_mw]).min(axis=0))
        spare_mw[kind] -= amount_mw
        need_mw[product] -= amount_mw
        np.divide(amount_mw, total_mw[kind], out=fraction[product, kind], where=total_mw[kind] > 0)
    return fraction[:, kind_of] * held_mw


def _subsets(count: int) -> Flags:
    members = [chosen for size in range(count) for chosen in combinations(range(count), size + 1)]
    return np.array([np.isin(np.arange(count), chosen) for chosen in members])
