"""Representative periods: a few windows of a case's hours, weighted to stand for all of them."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from modelgen.case.build import rebuilt
from modelgen.case.case import Case
from modelgen.case.coverage import hours_held
from modelgen.case.demand import policy_peaks_mw
from modelgen.case.errors import CaseError
from modelgen.case.schema import HOURLY_TABLES, Sampling, Source
from modelgen.linear.sparse import Floats, Indices
from modelgen.sampling.hydro import mend_hydro_budgets
from modelgen.sampling.matching import select
from modelgen.sampling.series import BINS, Series, hourly_load_mw, hours_of, series_of
from modelgen.sampling.whole_year import has_whole_year

#: What an error in annual energy counts against the histograms: 1 % of wind, as much as a distance of 0.05.
ENERGY_WEIGHT, LOAD_ENERGY_WEIGHT = 5, 15
#: Errors in annual energy past these are warned of. A single zone or profile may be off by twice as much.
ENERGY_TOLERANCE, LOAD_ENERGY_TOLERANCE = 0.05, 0.02
#: Searches from different starts, times the number of periods, since a search takes longer the more it chooses.
_FULL_EFFORT, _QUICK_EFFORT = 200, 40

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class Sampled:
    """`fit` has a row for each series: distance, energy_error_fraction, worst_part, worst_part_error_fraction."""

    case: Case
    fit: pd.DataFrame
    warnings: list[str]


def sample_case(case: Case, sampling: Sampling | None = None, *, source: str = "") -> Sampled:
    """The case on the periods that `sampling`, or else its own [sampling], asks for. With neither, as it is.

    `source` is the case's folder, with a slash in it, or its built-in name. Results name it in the command that
    tests a plan on all the hours.
    """
    sampled = _sample(case, sampling or case.settings.sampling, _FULL_EFFORT)
    # A sample of a sample keeps the first one's source.
    if case.settings.source is None and hours_held(sampled.case) < hours_held(case):
        sampled.case.settings.source = Source(case=source, hours=hours_held(case), whole_year=has_whole_year(case))
    return sampled


def coarse_case(case: Case, days: int) -> Case:
    """A quick stand-in for a case: at most so many windows, of 24 hours or of its longest period if that is less."""
    lengths = case.periods["hours"]
    hours = min(24, int(lengths.max()))
    return _sample(case, Sampling(periods=min(days, int((lengths // hours).sum())), hours=hours), _QUICK_EFFORT).case


def _sample(case: Case, sampling: Sampling | None, effort: int) -> Sampled:
    hour_weight = np.repeat(case.periods["weight"].to_numpy(float), case.periods["hours"])
    year_hours = hour_weight.sum()
    hour_weight /= year_hours
    load_mw = hourly_load_mw(case)
    series = series_of(case, load_mw, hour_weight)
    if sampling is None:
        return Sampled(case, _fit(series, hour_weight, hour_weight), [])

    in_margin = case.zones["in_reserve_margin"].to_numpy(bool)
    peaking_mw = load_mw[:, :, in_margin if in_margin.any() else slice(None)].sum(axis=2)
    peak_hour = int(peaking_mw.max(axis=0).argmax()) if sampling.keep_peak else None
    windows = _windows(case, sampling, peak_hour)
    hours = windows["position"].to_numpy()[:, None] + np.arange(sampling.hours)
    own_share = hour_weight[hours].sum(axis=1)
    if sampling.periods == len(windows):
        chosen, shares = np.arange(len(windows)), own_share / own_share.sum()
    else:
        kept = None if peak_hour is None else int((hours == peak_hour).any(axis=1).argmax())
        starts = max(1, effort // sampling.periods)
        selection = select(_misses(series, hour_weight, hours), own_share, sampling.periods, kept, starts)
        chosen, shares = selection.columns, selection.shares

    sample_weight = np.zeros_like(hour_weight)
    np.add.at(sample_weight, hours[chosen], shares[:, None] / sampling.hours)
    fit = _fit(series, hour_weight, sample_weight)
    periods = windows.iloc[chosen].assign(hours=sampling.hours, weight=shares * year_hours / sampling.hours)
    sampled = _cut(case, periods[case.periods.columns], hours_of(case)[hours[chosen].ravel()])
    if in_margin.any():  # the margin is held against the year's peak, whether or not that hour was sampled
        peak_mw = pd.Series(peaking_mw.max(axis=1), index=case.years.index)
        sampled.years = case.years.fillna({"peak_load_mw": peak_mw})
    sampled.policies = case.policies.fillna({"peak_load_mw": policy_peaks_mw(case)})
    warnings = _unlinked(sampled) + _energy_warnings(fit) + mend_hydro_budgets(sampled)
    return Sampled(rebuilt(sampled), fit, warnings)


def _unlinked(sampled: Case) -> list[str]:
    """The order was that of other periods."""
    linked = [name for table in (sampled.storage, sampled.hydro) for name in table.index[table["links_periods"]]]
    sampled.storage, sampled.hydro = (table.assign(links_periods=False) for table in (sampled.storage, sampled.hydro))
    sampled.period_order = sampled.period_order[:0]
    return [f"In a sample, {name!r} no longer carries energy from one period to the next." for name in linked]


def _windows(case: Case, sampling: Sampling, peak_hour: int | None) -> pd.DataFrame:
    """The periods to choose from, by name: their first day, and their first hour's position among the case's."""
    length, rows, position = sampling.hours, [], 0
    for period in case.periods.itertuples():
        offsets = list(range(0, period.hours - length + 1, length))
        if peak_hour is not None and 0 <= peak_hour - position < period.hours:
            if not offsets:
                raise CaseError([f"The peak load is in period {period.Index!r}, too short to sample {length} hours."])
            if peak_hour - position >= offsets[-1] + length:  # among the hours left over
                offsets[-1] = period.hours - length
        for number, offset in enumerate(offsets, 1):
            first_day = (period.first_day - 1 + offset // 24) % 365 + 1
            name = _name(length, f"{number:0{len(str(len(offsets)))}}", first_day)
            if len(case.periods) > 1:
                name = period.Index if length == period.hours else f"{period.Index}, {name}"
            rows.append((name, first_day, position + offset))
        position += period.hours
    if sampling.periods > len(rows):
        raise CaseError(
            [
                f"Cannot sample {sampling.periods} periods of {length} hours: the case's periods hold {len(rows)} "
                f"of that length (the longest has {case.periods['hours'].max()} hours)."
            ]
        )
    return pd.DataFrame(rows, columns=["period", "first_day", "position"]).set_index("period")


def _name(hours: int, number: str, first_day: int) -> str:
    day = date(2001, 1, 1) + timedelta(int(first_day) - 1)  # any year of 365 days
    kind = {24: "day", 168: "week"}.get(hours, "window")
    return f"{kind} {number} ({_MONTHS[day.month - 1]} {day.day})"


def _misses(series: list[Series], hour_weight: Floats, hours: Indices) -> Floats:
    """How each window (a column) differs from the year, in each bin's frequency and in energy."""
    rows = [np.zeros((1, len(hours)))]  # so that a case with no series still has a matrix
    for each in series:
        weight = LOAD_ENERGY_WEIGHT if each.name == "load" else ENERGY_WEIGHT
        parts = each.parts.to_numpy(float).T
        features = np.vstack(
            [
                _in_bin(each),
                weight * each.values.mean(axis=0),
                # A site that looks better in the sample than it is would be overbuilt, so each part counts too.
                weight / len(parts) * parts / (parts @ hour_weight)[:, None],
            ]
        )
        rows.append(features[:, hours].mean(axis=2) - (features @ hour_weight)[:, None])
    return np.vstack(rows)


def _in_bin(series: Series) -> Floats:
    """Bins x hours: the fraction of the years in which the hour falls in the bin."""
    return (series.bins() == np.arange(BINS)[:, None, None]).mean(axis=1)


def _fit(series: list[Series], hour_weight: Floats, sample_weight: Floats) -> pd.DataFrame:
    rows, change = [], sample_weight - hour_weight
    for each in series:
        by_year = each.values @ change
        by_part = (change @ each.parts.to_numpy(float)) / (hour_weight @ each.parts.to_numpy(float))
        worst = abs(by_part).argmax()
        distance = abs(_in_bin(each) @ change).sum()
        rows.append((each.name, distance, by_year[abs(by_year).argmax()], each.parts.columns[worst], by_part[worst]))
    columns = ["series", "distance", "energy_error_fraction", "worst_part", "worst_part_error_fraction"]
    return pd.DataFrame(rows, columns=columns).set_index("series")


def _energy_warnings(fit: pd.DataFrame) -> list[str]:
    warnings = []
    for row in fit.itertuples():
        tolerance = LOAD_ENERGY_TOLERANCE if row.Index == "load" else ENERGY_TOLERANCE
        if abs(row.energy_error_fraction) > tolerance:
            what, error = row.Index, row.energy_error_fraction
        elif abs(row.worst_part_error_fraction) > 2 * tolerance:
            what, error = f"{row.Index} in {row.worst_part!r}", row.worst_part_error_fraction
        else:
            continue
        warnings.append(
            f"The sampled energy of {what} is {100 * abs(error):.1f} % {'above' if error > 0 else 'below'} "
            "the full year's. More periods would bring it closer."
        )
    return warnings


def _cut(case: Case, periods: pd.DataFrame, source_hours: pd.MultiIndex) -> Case:
    """The case on new periods, whose hours are in turn these hours of the old ones."""
    sampled = replace(case, settings=case.settings.model_copy(update={"sampling": None}), periods=periods)
    new_hours = hours_of(sampled).to_frame(index=False).add_prefix("new_")
    renaming = pd.concat([source_hours.to_frame(index=False), new_hours], axis=1)
    for name, key in HOURLY_TABLES.items():
        table = getattr(case, name)
        # The key alone is merged, as a profile may have any name.
        found = table.index.to_frame(index=False).reset_index(names="row").merge(renaming, on=["period", "hour"])
        index = pd.MultiIndex.from_frame(found.assign(period=found["new_period"], hour=found["new_hour"])[list(key)])
        setattr(sampled, name, table.iloc[found["row"]].set_axis(index))
    return sampled
