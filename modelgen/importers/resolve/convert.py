"""A RESOLVE input folder as a case."""

from collections.abc import Sequence
from pathlib import Path

from pydantic import ValidationError

from modelgen.case.build import build_case
from modelgen.case.schema import CaseSettings, Discounting, Sampling
from modelgen.importers.imported import Imported
from modelgen.importers.resolve.ads import with_real_units
from modelgen.importers.resolve.calendar import on_calendar
from modelgen.importers.resolve.capacity import with_binding_limits, without_idle_resources
from modelgen.importers.resolve.hourly import hourly_tables
from modelgen.importers.resolve.inputs import Inputs
from modelgen.importers.resolve.network import network_tables
from modelgen.importers.resolve.policy import penalties, policy_tables, rules
from modelgen.importers.resolve.refusals import refuse_what_cannot_be_stated
from modelgen.importers.resolve.reserve_energy import with_reserve_energy
from modelgen.importers.resolve.resources import resource_tables
from modelgen.importers.resolve.units import in_whole_units
from modelgen.importers.resolve.years import for_years
from modelgen.importers.source import refusal

#: After the last chosen year, as many years as lie between 2045 and the default end year.
_YEARS_AFTER_THE_LAST = Discounting().end_year - 2045


def import_resolve(
    source: Path | str,
    years: Sequence[int] | None = None,
    calendar: Path | str | None = None,
    sampling: Sampling | None = None,
    units: Path | str | None = None,
) -> Imported:
    """Reads one folder of RESOLVE's `inputs`. Raises CaseError if it cannot.

    years: the years to plan, in place of RESOLVE's own and within their range. Figures are interpolated.
    calendar: a folder of hourly EIA-930 series, by which RESOLVE's days are put in order as one year of 8,760 hours.
    sampling: the case's `[sampling]` setting. Periods of over a day need a calendar.
    units: a folder of the WECC Anchor Data Set's thermal tables, whose real units replace RESOLVE's typical ones.
    """
    inputs = Inputs(Path(source))
    if sampling and sampling.hours > 24 and calendar is None:
        raise refusal("RESOLVE has only separate days, so sampling longer periods needs a calendar")
    refuse_what_cannot_be_stated(inputs)
    tables = hourly_tables(inputs) | network_tables(inputs) | policy_tables(inputs) | resource_tables(inputs)
    settings = _settings(inputs, sampling)

    if years is not None:
        years = _checked(years, inputs)
        tables = for_years(tables, years)
        settings.discounting.end_year = years[-1] + _YEARS_AFTER_THE_LAST
        inputs.notes.append(
            f"Figures are interpolated between RESOLVE's years ({', '.join(map(str, inputs.years))}). Year weights "
            f"follow from a discount rate of {settings.discounting.rate} and the end year "
            f"{settings.discounting.end_year}, not from RESOLVE's discount factors."
        )
    tables = in_whole_units(without_idle_resources(tables, inputs.notes), inputs.notes)
    if units is not None:
        tables = with_real_units(tables, Path(units), settings.rules.reserve_response_minutes / 60, inputs.notes)
        tables = without_idle_resources(tables, inputs.notes)
        settings.description += " Its thermal units are from the Anchor Data Set of WECC."
    tables = with_binding_limits(tables, inputs.notes)
    if calendar is not None:
        tables = on_calendar(tables, Path(calendar), inputs.notes)
        settings.description += " Its days are put in calendar order by EIA-930 data (U.S. EIA)."
    tables = with_reserve_energy(tables, settings.rules.reserve_called_fraction, inputs.notes)
    return Imported(build_case(settings, **tables), inputs.unused(), inputs.notes)


def _settings(inputs: Inputs, sampling: Sampling | None) -> CaseSettings:
    try:
        return CaseSettings(
            name=inputs.folder.resolve().name,
            description="Converted from inputs of the RESOLVE model, by Energy and Environmental Economics, Inc. (E3).",
            discounting=Discounting(end_year=inputs.years[-1] + _YEARS_AFTER_THE_LAST),
            penalties=penalties(inputs),
            rules=rules(inputs),
            sampling=sampling,
        )
    except ValidationError as error:
        first = error.errors()[0]
        raise refusal(f"gives {first['loc'][0]} = {first['input']}: {first['msg']}", "system_params.tab") from None


def _checked(years: Sequence[int], inputs: Inputs) -> list[int]:
    first, last = inputs.years[0], inputs.years[-1]
    if not len(years):
        raise refusal("no years are chosen")
    if outside := [str(year) for year in years if not first <= year <= last]:
        raise refusal(f"the inputs cover {first} to {last}, so they say nothing of {', '.join(outside)}")
    return sorted({int(year) for year in years})
