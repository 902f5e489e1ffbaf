"""Blank cells whose meaning depends on the rest of the case. Each gets the value that is meant, or is refused."""

import pandas as pd

from modelgen.case.assembly import Assembly
from modelgen.case.case import Case
from modelgen.case.closures import is_gone_early
from modelgen.case.coverage import is_year_long
from modelgen.case.findings import Finding, Findings, once_each, where
from modelgen.case.potential import buildable, by_resource, capped_by_constraints, most_capacity_mw
from modelgen.case.resources import RESOURCE_KINDS, STORE_TABLES

_TARGETS = {
    "in_emission_cap": "emission_cap_t",
    "in_rps": "rps_fraction",
    "in_reserve_margin": "reserve_margin_fraction",
}


def fill_blanks(case: Case, assembly: Assembly) -> None:
    for flag, target in _TARGETS.items():
        # A target that names no zone is for all that are not ruled out.
        if not case.zones[flag].any() and (len(case.zones) == 1 or case.years[target].notna().any()):
            case.zones[flag] = assembly.is_blank("zones", flag)
    for table, names in _on_a_surface(case).items():  # the surface does the derating
        plants = getattr(case, table)
        plants.loc[
            assembly.is_blank(table, "qualifying_fraction") & plants.index.isin(names), "qualifying_fraction"
        ] = 1.0
    duration_h = case.storage["max_duration_h"].where(case.storage["max_duration_h"] == case.storage["min_duration_h"])
    fixed_mwh = case.existing["planned_mw"] * by_resource(duration_h, case.existing)
    is_known = assembly.is_blank("existing", "planned_mwh")[case.existing.index] & fixed_mwh.notna()
    case.existing["planned_mwh"] = case.existing["planned_mwh"].mask(is_known, fixed_mwh)


def _on_a_surface(case: Case) -> dict[str, pd.Index]:
    members = {"wind_solar": where(case.renewables["elcc_axis"] != ""), "storage": case.storage.index}
    stated = case.elcc.index.unique("surface")
    return {
        table: members[name] for name, table in (("wind_solar", "renewables"), ("storage", "storage")) if name in stated
    }


def unclear_blanks(case: Case, assembly: Assembly) -> Findings:
    """The blanks that have no one meaning. Whoever means the default can type it."""
    for rule, tables in (
        (_first_days, ("periods", "fuel_prices")),
        (_energy_of_stores, (*STORE_TABLES, "existing", "candidates", "constraints", "constraint_terms")),
        (_switches, ("existing", "period_order", *RESOURCE_KINDS)),
        (_costs_of_some_years, ("candidates",)),
        (_credits, ("years", "zones", "elcc", "policies", "policy_resources", *RESOURCE_KINDS)),
    ):
        if not assembly.broken.intersection(tables):
            yield from rule(case, assembly)


def void_closing_years(case: Case, assembly: Assembly) -> Findings:
    """A scenario may end a plant's capacity before its base's closing year, but a later year cannot bring it back."""
    existing = case.existing
    for key in once_each(is_gone_early(existing) & existing["closing_year"].notna()):
        if assembly.file_number("existing", key, "closing_year") >= assembly.file_number("existing", key, "planned_mw"):
            message = (
                f"has no effect, since the plant has no capacity left in {key[1]}. Give its planned_mw until it closes"
            )
            yield Finding("existing", [key], "closing_year", message)


def _switches(case: Case, assembly: Assembly) -> Findings:
    existing = case.existing
    may_fall = where((existing["min_kept_mw"] > 0) & (existing["min_kept_mw"] < existing["planned_mw"])).unique(
        "resource"
    )
    for table in RESOURCE_KINDS:
        is_blank = assembly.is_blank(table, "can_retire")
        message = "is blank, so min_kept_mw in existing.csv has no effect. Say whether the plan may retire the rest"
        yield Finding(table, where(is_blank & is_blank.index.isin(may_fall)), "can_retire", message)
    stores = {"storage": case.storage.index, "hydro": where(case.hydro["reservoir_h"].notna())}
    if len(case.period_order) and all(assembly.is_blank(table, "links_periods").all() for table in stores):
        message = "is blank for every store, so period_order.csv has no effect. Say which carry energy between periods"
        for table, names in stores.items():
            yield Finding(table, names[:1], "links_periods", message)


def _costs_of_some_years(case: Case, assembly: Assembly) -> Findings:
    built = case.candidates.dropna(subset="capital_usd_per_mw_year")
    for column in ("fixed_om_usd_per_mw_year", "fixed_om_usd_per_mwh_year"):
        is_stated_before = built[column].ne(0).groupby("resource").cummax().astype(bool)
        is_blank = assembly.is_blank("candidates", column).reindex(built.index).astype(bool)
        message = "is blank, though an earlier year has a cost. Type this year's, or 0"
        yield Finding("candidates", once_each(is_blank & is_stated_before), column, message)


def _first_days(case: Case, assembly: Assembly) -> Findings:
    prices = case.fuel_prices["price_usd_per_mmbtu"].groupby(["fuel", "year"]).nunique()
    burnt = prices.index.get_level_values("fuel").isin(case.resource_column("fuel"))
    if (prices[burnt] > 1).any():
        undated = assembly.is_blank("periods", "first_day") & ~is_year_long(case.periods["hours"])
        message = "is blank, but fuel prices differ by month. Give the day of the year on which the period begins"
        yield Finding("periods", where(undated), "first_day", message)


def _energy_of_stores(case: Case, assembly: Assembly) -> Findings:
    existing, candidates = case.existing, case.candidates
    is_store = existing.index.get_level_values("resource").isin(case.stores())
    is_empty = is_store & (existing["planned_mw"] > 0) & (existing["planned_mwh"] == 0)
    message = "is blank, so the store could hold nothing. Give its energy capacity"
    yield Finding(
        "existing",
        once_each(is_empty & assembly.is_blank("existing", "planned_mwh")[existing.index]),
        "planned_mwh",
        message,
    )

    names, has_power = (
        candidates.index.get_level_values("resource"),
        most_capacity_mw(case).reindex(candidates.index) > 0,
    )
    unlimited = where(case.storage["max_duration_h"].isna()).difference(capped_by_constraints(case, "mwh"))
    is_unpriced = pd.Series(True, candidates.index)
    for column in ("capital_usd_per_mwh_year", "overnight_usd_per_mwh", "fixed_om_usd_per_mwh_year"):
        is_unpriced &= assembly.is_blank("candidates", column)
    is_free = is_unpriced & names.isin(unlimited) & candidates["capital_usd_per_mw_year"].notna() & has_power
    message = (
        "is blank, and the store has no max_duration_h, so its energy capacity would be free and unlimited. Give the "
        "cost of a MWh here or, if the cost of a MW covers a fixed duration, give that as max_duration_h"
    )
    yield Finding("candidates", once_each(is_free), "capital_usd_per_mwh_year", message)
    never = ~buildable(case).groupby("resource").transform("any").astype(bool)
    by_mwh_alone = never & (candidates["capital_usd_per_mwh_year"] > 0) & (candidates["max_new_mw"] > 0)
    message = (
        "is blank in every year, so nothing could be built at the stated cost of a MWh. Type 0 if a MW costs nothing "
        "more, or set max_new_mw to 0 if nothing may be built"
    )
    yield Finding("candidates", once_each(by_mwh_alone), "capital_usd_per_mw_year", message)


def _credits(case: Case, assembly: Assembly) -> Findings:
    margins = case.policies[case.policies["kind"].str.endswith("margin")].index.unique("policy")
    has_named_margin = len(margins.difference(case.policy_resources.index.unique("policy"))) > 0
    for table, names in _on_a_surface(case).items() if has_named_margin else ():
        message = (
            "is blank, which counts the whole capacity on the ELCC surface, but a margin of policies.csv would count "
            "it in full too. Type 1 here, and give that margin's own fractions in policy_resources.csv"
        )
        yield Finding(
            table, where(assembly.is_blank(table, "qualifying_fraction")[names]), "qualifying_fraction", message
        )

    counts = case.zones["in_reserve_margin"] & case.years["reserve_margin_fraction"].notna().any() | has_named_margin
    resources = case.resources()[lambda each: each["zone"].isin(where(counts))]
    is_blank = assembly.is_blank("thermal", "qualifying_fraction")[case.thermal["zone"].isin(where(counts))]
    if is_blank.all() and resources["qualifying_fraction"].any():
        message = (
            "is blank for every thermal unit, so the plan would meet the reserve margin as if none were there. "
            "Give the share of each that counts, such as 0.95, or 0 for none"
        )
        yield Finding("thermal", is_blank.index[:1], "qualifying_fraction", message)
