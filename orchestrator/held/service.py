"""One resource's power or energy in service, year by year, brought into line with the case's capacity rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from modelgen.linear.sparse import Floats
from modelgen.planning.assets import Asset


@dataclass(frozen=True)
class Service:
    """MW or MWh. Both arrays run over the case's years."""

    kept: Floats
    new: Floats  # vintage x year; zero before the vintage's own year

    @property
    def total(self) -> Floats:
        return self.kept + self.new.sum(axis=0)


def exceeds(amount: float, limit: float) -> bool:
    """By more than a solver's tolerance or the rounding of a printed table."""
    return bool(amount - limit > 0.05 + 1e-4 * min(abs(amount), abs(limit)))


def _added(asset: Asset) -> Floats:
    return np.diff(asset.planned, prepend=0).clip(min=0)


def _most_kept(asset: Asset, kept: Floats, k: int) -> float:
    return min(asset.planned[k], (kept[k - 1] if k else 0) + _added(asset)[k])


def _least_kept(asset: Asset) -> Floats:
    """What a later year must keep cannot be retired before it."""
    least, added = asset.least.copy(), _added(asset)
    for k in reversed(range(len(least) - 1)):
        least[k] = max(least[k], least[k + 1] - added[k + 1])
    return least


def _least_built(asset: Asset) -> Floats:
    """Builds up to each year. What a year needs and cannot build must be there before it."""
    least = asset.min_new.copy()
    for k in reversed(range(len(least) - 1)):
        least[k] = max(least[k], 0 if asset.can_build[k + 1] else least[k + 1])
    return least if asset.wears_out else np.maximum.accumulate(least)


def from_totals(asset: Asset, totals: Floats, at_least: Floats) -> Service:
    """The fewest builds and retirements that give the totals, as far as the case allows. The oldest retires first.

    Where a total is NaN, nothing is decided but what the case and `at_least` ask for.
    """
    kept, new = np.zeros(len(totals)), np.zeros((len(totals), len(totals)))
    least_kept, least_built = _least_kept(asset), _least_built(asset)
    for k, total in enumerate(totals):
        kept[k], new[:, k] = _most_kept(asset, kept, k), new[:, k - 1] * asset.is_alive[:, k] if k else 0
        if asset.can_build[k]:
            wanted = at_least[k] if np.isnan(total) else total
            new[k, k] = max(
                0, wanted - kept[k] - new[:, k].sum(), least_built[k] - new.diagonal() @ asset.is_alive[:, k]
            )
        if asset.can_retire and (surplus := kept[k] + new[:, k].sum() - total) > 0:
            retirable = np.append(max(0, kept[k] - least_kept[k]), new[:k, k])
            retired = np.diff(np.minimum(retirable.cumsum(), surplus), prepend=0)
            kept[k] -= retired[0]
            new[:k, k] -= retired[1:]
    return Service(kept, new)


def from_vintages(asset: Asset, amounts: Floats) -> Service:
    """`amounts` has a row for what is kept, then one for each vintage. Where it is NaN, nothing more retires."""
    kept, new = amounts[0].copy(), amounts[1:].copy()
    for k in range(len(kept)):
        kept[k] = _most_kept(asset, kept, k) if np.isnan(kept[k]) else kept[k]
        new[:, k] = np.where(np.isnan(new[:, k]), new[:, k - 1] * asset.is_alive[:, k] if k else 0, new[:, k])
    return Service(kept.clip(min=0), new.clip(min=0))


def contradictions(asset: Asset, service: Service, years: list[int]) -> Iterator[str]:
    unit, kept, new = unit_name(asset), service.kept, service.new
    for k, year in enumerate(years):
        if exceeds(kept[k], asset.planned[k]):
            yield f"{year}: keeps {kept[k]:,g} {unit}, but {asset.planned[k]:,g} exist (existing_capacity)"
        elif exceeds(kept[k], _most_kept(asset, kept, k)):
            yield f"{year}: brings back capacity that it has retired (retired_for_good)"
        if exceeds(asset.least[k], kept[k]):
            yield f"{year}: keeps {kept[k]:,g} {unit}, but must keep {asset.least[k]:,g} (existing_capacity)"
        if exceeds(new[k, k], 0) and not asset.can_build[k]:
            yield f"{year}: builds {new[k, k]:,g} {unit}, but is no candidate in that year (vintage_in_service)"
        for v in range(k):
            if not asset.is_alive[v, k]:
                if exceeds(new[v, k], 0):
                    yield f"{year}: has vintage {years[v]} in service past its lifetime_years (vintage_in_service)"
            elif exceeds(new[v, k], new[v, k - 1]):
                yield f"{year}: has more of vintage {years[v]} than in the year before (vintage_in_service)"
            elif exceeds(new[v, k - 1], new[v, k]) and not asset.can_retire:
                yield f"{year}: retires part of vintage {years[v]}, but cannot retire (vintage_in_service)"
        built = float(new.diagonal() @ asset.is_alive[:, k])
        if exceeds(built, asset.max_new[k]):
            yield f"{year}: has built {built:,g} {unit}, above max_new_mw of {asset.max_new[k]:,g} (build_limits)"
        if exceeds(asset.min_new[k], built):
            yield f"{year}: has built {built:,g} {unit}, below min_new_mw of {asset.min_new[k]:,g} (build_limits)"


def unit_name(asset: Asset) -> str:
    return "MW" if asset.measure == "mw" else "MWh"


def conformed(asset: Asset, service: Service) -> Service:
    """Clip away rounding noise, and round thermal capacity up to whole units, so that a margin met stays met."""
    kept = _up(asset, np.maximum(service.kept, _least_kept(asset)))
    for k in range(len(kept)):
        kept[k] = min(kept[k], _most_kept(asset, kept, k))

    new = _built(asset, service.new.diagonal())[:, None] * asset.is_alive
    so_far = new.sum(axis=0)
    if asset.can_retire and asset.unit_size:
        _retire_units(new, service.new, np.minimum(_up(asset, service.new.sum(axis=0)), so_far), asset.unit_size)
    elif asset.can_retire:
        retired = np.triu(service.new.diagonal()[:, None] - service.new).clip(min=0)
        new = (new - np.maximum.accumulate(retired, axis=1)).clip(min=0)
    return Service(kept, new * asset.is_alive)


def _built(asset: Asset, given: Floats) -> Floats:
    """Sums are rounded, not vintages: a tenth of a unit in each of ten years is one unit, not ten."""
    built, limit = np.zeros(len(given)), asset.max_new
    if asset.unit_size:
        limit = np.floor(limit / asset.unit_size + 1e-6) * asset.unit_size
    wanted = _up(asset, np.maximum(given @ asset.is_alive, _least_built(asset)))
    for k in np.flatnonzero(asset.can_build):
        alive = built @ asset.is_alive
        built[k] = max(0, min(wanted[k] - alive[k], *(limit - alive)[asset.is_alive[k]]))
    return built


def _up(asset: Asset, amounts: Floats) -> Floats:
    if not asset.unit_size:
        return amounts
    noise_units = min(0.011 / asset.unit_size, 1e-3)  # tables are often printed to 0.01 MW
    return np.ceil(amounts / asset.unit_size - noise_units).clip(min=0) * asset.unit_size


def _retire_units(new: Floats, given: Floats, wanted: Floats, size: float) -> None:
    """Retire whole units down to `wanted`, each from the vintage that is furthest above its given amount."""
    for k in reversed(range(len(wanted) - 1)):
        wanted[k] = max(wanted[k], wanted[k + 1] - new[k + 1, k + 1])
    for k in range(1, len(wanted)):
        for _ in range(round((new[:, k].sum() - wanted[k]) / size)):
            older = new[:k, k] > size / 2
            if older.any():
                v = np.argmax(np.where(older, new[:k, k] - given[:k, k], -np.inf))
                new[v, k:] = (round(new[v, k] / size) - 1) * size


def topped_up(asset: Asset, service: Service, at_least: Floats) -> Service:
    """Close a gap of rounding noise to `at_least`: in the latest vintage on offer, or else in what is kept."""
    kept, new = service.kept.copy(), service.new.copy()
    for k in range(len(kept)):
        missing = at_least[k] - kept[k] - new[:, k].sum()
        if missing > 0 and (vintages := np.flatnonzero(asset.can_build & asset.is_alive[:, k])).size:
            new[vintages[-1]] += missing * asset.is_alive[vintages[-1]]
        elif missing > 0:
            kept[: k + 1] = np.minimum(kept[: k + 1] + missing, asset.planned[: k + 1])
    return Service(kept, new)


def trimmed(asset: Asset, service: Service, at_most: Floats) -> Service:
    """Take rounding noise above `at_most` off the latest vintage that has any."""
    new = service.new.copy()
    for k in range(len(at_most)):
        excess = service.kept[k] + new[:, k].sum() - at_most[k]
        if excess > 0 and (vintages := np.flatnonzero(new[:, k] >= excess)).size:
            new[vintages[-1]] = np.maximum(0, new[vintages[-1]] - excess * asset.is_alive[vintages[-1]])
    return Service(service.kept, new)
