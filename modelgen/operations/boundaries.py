"""The couplings that carry stored energy, budgets and hydro ramps across the boundaries between windows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.resources import STORE_TABLES, tables_with
from modelgen.operations.budgets import blocks_of
from modelgen.operations.builder import Detail, PeriodBuilder
from modelgen.planning.assets import Ranges
from modelgen.planning.couplings import Coupling
from modelgen.planning.links import link_couplings
from modelgen.planning.timeline import Period
from modelgen.planning.windows import by_period


def boundary_couplings(case: Case, periods: list[Period], ranges: Ranges, detail: Detail) -> Iterator[Coupling]:
    # No plan may miss these. The penalty only caps the price that makes windows agree: a miss can save a slack in
    # many hours.
    penalties = case.settings.penalties
    penalty = 1000 * max(
        penalties.unserved_usd_per_mwh, penalties.overgeneration_usd_per_mwh, penalties.reserve_shortfall_usd_per_mwh
    )
    yield from link_couplings(case, periods, ranges, penalty)
    for numbers in by_period(periods):
        if len(numbers) == 1:
            continue
        cut = [periods[number] for number in numbers]
        builder = PeriodBuilder(case, cut[0].whole, ranges)
        stores = pd.concat([builder.present(getattr(case, table)).index.to_series() for table in STORE_TABLES])
        runs_as = stores if detail.tranche_of is None else stores.map(detail.tranche_of).fillna(stores)
        tranches, hydro = stores.groupby(runs_as, sort=False).agg(tuple), builder.present(case.hydro)
        lakes = hydro.index[hydro["reservoir_h"].notna()]
        ramping = hydro.index[hydro["ramp_fraction_per_h"].notna() & detail.holds_across_boundaries]
        for pair in zip([cut[-1], *cut], cut, strict=False):
            hour = pair[1].first_hour
            for store, held in [*tranches.items(), *((lake, (lake,)) for lake in lakes)]:
                yield Coupling("level", pair, penalty, resource=store, hour=hour, is_equality=True, stores=held)
            for plant in ramping:
                yield Coupling("output", pair, penalty, resource=plant, hour=hour, is_equality=True)

        for table in tables_with("energy_fraction"):
            budgeted = builder.present(getattr(case, table)).query("energy_fraction > 0")
            by_hour = budgeted[["energy_fraction"]].to_numpy(float) * np.ones(cut[0].whole_hours)
            is_exact = budgeted["kind"] == "load" if table == "flexible_demand" else pd.Series(False, budgeted.index)
            yield from _budgets(cut, budgeted, by_hour, is_exact, penalty)
        hydro = hydro.drop(lakes)
        yield from _budgets(cut, hydro, builder.profile(hydro["energy_profile"], blank=0), ~hydro["can_spill"], penalty)


def _budgets(
    cut: list[Period], table: pd.DataFrame, mwh_per_mw: np.ndarray, is_exact: pd.Series, penalty: float
) -> Iterator[Coupling]:
    """For the blocks that lie in several windows."""
    window_of = np.repeat(np.arange(len(cut)), [window.hours for window in cut])
    for name, first, allowed in zip(table.index, blocks_of(table, cut[0].whole)[0], mwh_per_mw, strict=True):
        for hour in np.unique([first[each.first_hour] for each in cut if first[each.first_hour] < each.first_hour]):
            members = tuple(cut[k] for k in np.unique(window_of[first == hour]))
            per_mw = cut[0].per_year * float(allowed[first == hour].sum())
            yield Coupling(
                "budget",
                members,
                penalty,
                resource=name,
                hour=int(hour),
                per_mw=per_mw,
                is_equality=bool(is_exact[name]),
            )
