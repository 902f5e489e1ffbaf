"""A case on all its hours, in place of the sample that it asks for."""

from dataclasses import replace

from modelgen.case.budgets import WINDOW
from modelgen.case.build import rebuilt
from modelgen.case.case import Case
from modelgen.case.coverage import holds_its_year, hours_held, hours_stood_for
from modelgen.case.errors import CaseError
from modelgen.case.resources import tables_with


def has_whole_year(case: Case) -> bool:
    """Whether the case holds more hours than its sample or, if it asks for none, all that it stands for."""
    sampling = case.settings.sampling
    return hours_held(case) > sampling.periods * sampling.hours if sampling else holds_its_year(case)


def whole_year_case(case: Case) -> Case:
    """The case without its [sampling]. An energy budget with no window keeps that of the sample."""
    if not has_whole_year(case):
        raise CaseError(f"There is no whole year to solve in the case {case.settings.name!r}: {_lack(case)}")
    sampling = case.settings.sampling
    if sampling is None:
        return case
    whole = replace(
        case,
        settings=case.settings.model_copy(update={"sampling": None}),
        **{table: getattr(case, table).fillna({WINDOW: sampling.hours}) for table in tables_with(WINDOW)},
    )
    whole.origin = case.origin
    return rebuilt(whole)


def _lack(case: Case) -> str:
    held, source = f"its periods hold {hours_held(case):,} hours", case.settings.source
    if case.settings.sampling:
        return f"{held}, which is no more than its [sampling] takes. Leave out --whole-year."
    if source:
        return f"{held}, sampled from another case. Name that case instead" + f": {source.case}" * bool(source.case)
    return (
        f"{held}, which stand for {hours_stood_for(case):,.0f}. "
        "Leave out --whole-year, or give the case load and profiles for every hour of the year."
    )
