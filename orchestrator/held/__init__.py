"""The investments that `decarb evaluate` holds, made to obey the case's capacity rows exactly."""

from pathlib import Path

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.errors import CaseError, InputFault, shown
from modelgen.case.schema import EXISTING
from modelgen.linear.sparse import Floats
from modelgen.planning.assets import Asset, assets
from orchestrator.held.service import (
    Service,
    conformed,
    contradictions,
    exceeds,
    from_totals,
    from_vintages,
    topped_up,
    trimmed,
    unit_name,
)
from orchestrator.held.sources import read_source


def read_held(case: Case, source: Path | str) -> pd.DataFrame:
    """A table like Plan.capacity, with every resource and year. Raises CaseError if the plan contradicts the case.

    A resource that the source leaves out stays as the case plans it, and gets only the builds that the case demands.
    """
    table, years = read_source(case, Path(source)), case.years.index.tolist()
    rows_of = dict(iter(table.groupby("resource")))
    services: dict[tuple[str, str], Service] = {}
    problems = []
    for asset in assets(case):  # a store's power comes before its energy
        name, at_least = asset.resource, np.zeros(len(years))
        if asset.measure == "mwh":
            at_least = case.storage["min_duration_h"].get(name, 0) * services[name, "mw"].total
        given, found = _given(asset, rows_of.get(name, table[:0]), years, at_least)
        problems += [InputFault(f"{shown(name)} in {text}", str(source)) for text in found]
        services[name, asset.measure] = topped_up(asset, conformed(asset, given), at_least)
        if asset.measure == "mwh" and not np.isnan(most_h := case.storage["max_duration_h"].get(name, np.nan)):
            problems += _too_long(
                name, services[name, "mwh"].total, most_h * services[name, "mw"].total, years, str(source)
            )
            services[name, "mwh"] = trimmed(asset, services[name, "mwh"], most_h * services[name, "mw"].total)
    if problems:
        raise CaseError(problems)
    return _table(services, years)


def _given(asset: Asset, rows: pd.DataFrame, years: list[int], at_least: Floats) -> tuple[Service, list[str]]:
    """What the source says of an asset, and where that contradicts the case."""
    column, unit, found = f"in_service_{asset.measure}", unit_name(asset), []
    if "vintage" in rows and len(rows):
        amounts = rows.pivot(index="vintage", columns="year", values=column).reindex([EXISTING, *years], columns=years)
        service = from_vintages(asset, amounts.to_numpy(float))
    else:
        totals = rows.set_index("year")[column].reindex(years).to_numpy(float)
        service = from_totals(asset, totals, at_least)
        for year, total, reached in zip(years, totals, service.total, strict=True):
            if exceeds(total, reached):
                found.append(f"{year}: needs {total:,g} {unit}, but {reached:,g} are there and none can be built")
            elif exceeds(reached, total):
                found.append(f"{year}: has {total:,g} {unit}, but the case lets it fall no lower than {reached:,g}")
    found += [
        f"{year}: has {total:,g} MWh, but min_duration_h asks for {least:,g} (storage_duration)"
        for year, total, least in zip(years, service.total, at_least, strict=True)
        if asset.measure == "mwh" and exceeds(least, total)
    ]
    return service, [*found, *contradictions(asset, service, years)]


def _too_long(name: str, energy_mwh: Floats, most_mwh: Floats, years: list[int], source: str) -> list[InputFault]:
    return [
        InputFault(
            f"{shown(name)} in {year}: has {mwh:,g} MWh, but max_duration_h allows {most:,g} (storage_duration)", source
        )
        for year, mwh, most in zip(years, energy_mwh, most_mwh, strict=True)
        if exceeds(mwh, most)
    ]


def _table(services: dict[tuple[str, str], Service], years: list[int]) -> pd.DataFrame:
    rows = []
    for name in [name for name, measure in services if measure == "mw"]:
        power, energy = services[name, "mw"], services.get((name, "mwh"))
        mw = np.vstack([power.kept, power.new])
        mwh = np.vstack([energy.kept, energy.new]) if energy else np.zeros_like(mw)
        rows += [
            (name, vintage, year, mw[v, k], mwh[v, k])
            for v, vintage in enumerate([EXISTING, *years])
            for k, year in enumerate(years)
            if year >= vintage and (vintage == EXISTING or mw[v].any() or mwh[v].any())
        ]
    return pd.DataFrame(rows, columns=["resource", "vintage", "year", "in_service_mw", "in_service_mwh"])
