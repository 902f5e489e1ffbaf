"""What a case holds: the settings of case.toml, and a row model for each CSV table. Resources have their own file."""

from dataclasses import dataclass
from typing import Annotated, Literal, get_args

from pydantic import Field

from modelgen.case.cell_types import Amount, CalendarYear, Fraction, Name, Positive, Strict
from modelgen.case.resources import RESOURCE_KINDS

FORMAT_VERSION = 3
EXISTING = 0  # the vintage of capacity that the case plans
MOST_HEAT_RATE_STEPS = 9


Formula = Literal["calendar_years", "paper"]

Product = Literal[
    "frequency_response", "spinning", "regulation_up", "load_following_up", "regulation_down", "load_following_down"
]
PRODUCTS: tuple[str, ...] = get_args(Product)

#: The column that lets a resource provide each product.
ELIGIBILITY = {
    "frequency_response": "provides_frequency_response",
    "spinning": "provides_spinning",
    "regulation_up": "provides_regulation",
    "load_following_up": "provides_load_following",
    "regulation_down": "provides_regulation",
    "load_following_down": "provides_load_following",
}


class Discounting(Strict):
    rate: Fraction = 0.05
    end_year: CalendarYear = 2065
    formula: Formula = "calendar_years"


class Penalties(Strict):
    unserved_usd_per_mwh: Positive = 50_000
    overgeneration_usd_per_mwh: Positive = 50_000
    reserve_shortfall_usd_per_mwh: Positive = 10_000
    emission_excess_usd_per_t: Amount = 2_000
    rps_shortfall_usd_per_mwh: Amount = 1_000
    capacity_shortfall_usd_per_mw_year: Amount = 5_000_000


class Rules(Strict):
    reserve_response_minutes: Annotated[float, Field(gt=0, le=60)] = 10
    reserve_called_fraction: Fraction = 0
    renewable_share_of_load_following_down: Fraction = 0.5
    storage_elcc_duration_h: Positive = 4
    storage_losses_count_against_rps: bool = False
    targets_in_each_period: bool = False
    linear_start_limits: bool = True
    stores_go_one_way: bool = True


class Sampling(Strict):
    periods: Annotated[int, Field(ge=1)]
    hours: Annotated[int, Field(ge=1)] = 168
    keep_peak: bool = False


class Source(Strict):
    """The case that a sample was taken from."""

    case: Annotated[str, Field(pattern=r"^[^\x00]*$")] = ""  # blank for a case in memory
    hours: Annotated[int, Field(ge=1)]
    whole_year: bool = True


class CaseSettings(Strict):
    format_version: int = FORMAT_VERSION  # it changes no meaning; it lets an older decarb refuse a newer case
    name: Name
    description: str = ""
    discounting: Discounting = Field(default_factory=Discounting)
    penalties: Penalties = Field(default_factory=Penalties)
    rules: Rules = Field(default_factory=Rules)
    sampling: Sampling | None = None
    source: Source | None = None


class Year(Strict):
    year: CalendarYear
    weight: Positive | None = None
    emission_cap_t: float | None = None
    rps_fraction: Fraction | None = None
    rps_sales_mwh: Amount | None = None
    rps_credit_mwh: float = 0
    reserve_margin_fraction: Fraction | None = None
    peak_load_mw: Amount | None = None
    firm_import_mw: float = 0


class Period(Strict):
    period: Name
    hours: Annotated[int, Field(ge=1)]
    weight: Positive
    first_day: Annotated[int, Field(ge=1, le=365)] = 1


class Zone(Strict):
    zone: Name
    in_emission_cap: bool = False
    in_rps: bool = False
    in_reserve_margin: bool = False
    reserve_zone: str = ""


class Line(Strict):
    line: Name
    year: CalendarYear
    from_zone: Name
    to_zone: Name
    forward_limit_mw: Amount
    reverse_limit_mw: Amount
    forward_cost_usd_per_mwh: Amount = 0
    reverse_cost_usd_per_mwh: Amount = 0
    forward_emissions_t_per_mwh: Amount = 0
    reverse_emissions_t_per_mwh: Amount = 0
    loss_fraction: Annotated[float, Field(ge=0, lt=1)] = 0


class Interface(Strict):
    interface: Name
    year: CalendarYear
    limit_mw: Amount


class InterfaceLine(Strict):
    interface: Name
    line: Name
    direction: Literal["forward", "reverse"] = "forward"


class Fuel(Strict):
    fuel: Name
    emissions_t_per_mmbtu: float
    biogenic_fraction: Fraction = 0
    price_profile: str = ""


class FuelPrice(Strict):
    fuel: Name
    year: CalendarYear
    month: Annotated[int, Field(ge=1, le=12)]
    price_usd_per_mmbtu: float


class HeatRate(Strict):
    resource: Name
    step: Annotated[int, Field(ge=1, le=MOST_HEAT_RATE_STEPS)]
    from_mw: Positive
    heat_rate_mmbtu_per_mwh: Amount


class UnservedStep(Strict):
    zone: Name
    step: Annotated[int, Field(ge=1)]
    load_fraction: Fraction
    price_usd_per_mwh: Amount


class Existing(Strict):
    resource: Name
    year: CalendarYear
    planned_mw: Amount
    planned_mwh: Amount = 0
    min_kept_mw: Amount = 0
    fixed_om_usd_per_mw_year: float = 0
    fixed_om_usd_per_mwh_year: float = 0
    closing_year: CalendarYear | None = None


class Candidate(Strict):
    resource: Name
    year: CalendarYear
    capital_usd_per_mw_year: Amount | None = None
    capital_usd_per_mwh_year: Amount = 0
    fixed_om_usd_per_mw_year: float = 0
    fixed_om_usd_per_mwh_year: float = 0
    min_new_mw: Amount = 0
    max_new_mw: Amount | None = None
    lifetime_years: Annotated[int, Field(ge=1)] | None = None
    overnight_usd_per_mw: Amount | None = None
    overnight_usd_per_mwh: Amount | None = None
    cost_of_capital_fraction: Fraction | None = None


class TransmissionZone(Strict):
    transmission_zone: Name
    deliverable_mw: Amount = 0
    energy_only_mw: Amount = 0
    upgrade_usd_per_mw_year: Amount | None = None


class Reserve(Strict):
    zone: Name
    product: Product
    fixed_mw: Amount = 0
    load_fraction: Fraction = 0


class ElccFacet(Strict):
    surface: Literal["wind_solar", "storage"]
    year: CalendarYear
    facet: Name
    intercept_mw: Amount
    wind_slope: Amount = 0
    solar_slope: Amount = 0
    storage_slope: Amount = 0


class Constraint(Strict):
    constraint: Name
    lower: float | None = None
    upper: float | None = None
    penalty_usd: Positive | None = None


class ConstraintTerm(Strict):
    constraint: Name
    quantity: Literal["capacity_mw", "capacity_mwh", "built_mw", "built_mwh"]
    resource: Name
    year: CalendarYear
    coefficient: float


class Policy(Strict):
    policy: Name
    year: CalendarYear
    kind: Literal["emission_cap", "carbon_price", "energy_share", "peak_margin", "hourly_margin"]
    cap_t: float | None = None
    rate_t_per_mwh: float | None = None
    rate_of: Literal["load", "generation"] = "load"
    price_usd_per_t: Amount | None = None
    share_fraction: Fraction | None = None
    margin_fraction: Fraction | None = None
    peak_load_mw: Amount | None = None
    counts_storage_losses: bool = False
    penalty_usd: Positive | None = None
    share_of: Literal["served_load", "gross_load"] = "served_load"
    counts_line_losses: bool = False
    counts_hydro_standby: bool = True


class PolicyZone(Strict):
    policy: Name
    zone: Name
    factor: Amount = 1


class PolicyResource(Strict):
    policy: Name
    resource: Name
    fraction: Fraction = 1


class PeriodOrder(Strict):
    position: Annotated[int, Field(ge=1)]
    period: Name


class LoadGrowth(Strict):
    zone: Name
    year: CalendarYear
    factor: Amount | None = None
    growth_fraction_per_year: Annotated[float, Field(gt=-1, lt=1)] | None = None
    base_year: CalendarYear | None = None
    annual_mwh: Positive | None = None
    peak_mw: Positive | None = None


class Colour(Strict):
    technology: Name
    colour: Name


@dataclass(frozen=True)
class Table:
    """A CSV file of a case. The key columns index its DataFrame."""

    row: type[Strict]
    key: tuple[str, ...]
    required: bool = False


TABLES = {
    "years": Table(Year, ("year",), required=True),
    "periods": Table(Period, ("period",), required=True),
    "zones": Table(Zone, ("zone",), required=True),
    "lines": Table(Line, ("line", "year")),
    "interfaces": Table(Interface, ("interface", "year")),
    "interface_lines": Table(InterfaceLine, ("interface", "line")),
    "fuels": Table(Fuel, ("fuel",)),
    "fuel_prices": Table(FuelPrice, ("fuel", "year", "month")),
    **{table: Table(kind.row, ("resource",)) for table, kind in RESOURCE_KINDS.items()},
    "existing": Table(Existing, ("resource", "year")),
    "candidates": Table(Candidate, ("resource", "year")),
    "transmission_zones": Table(TransmissionZone, ("transmission_zone",)),
    "reserves": Table(Reserve, ("zone", "product")),
    "elcc": Table(ElccFacet, ("surface", "year", "facet")),
    "constraints": Table(Constraint, ("constraint",)),
    "constraint_terms": Table(ConstraintTerm, ("constraint", "quantity", "resource", "year")),
    "heat_rates": Table(HeatRate, ("resource", "step")),
    "unserved_steps": Table(UnservedStep, ("zone", "step")),
    "policies": Table(Policy, ("policy", "year")),
    "policy_zones": Table(PolicyZone, ("policy", "zone")),
    "policy_resources": Table(PolicyResource, ("policy", "resource")),
    "period_order": Table(PeriodOrder, ("position",)),
    "load_growth": Table(LoadGrowth, ("zone", "year")),
    "colours": Table(Colour, ("technology",)),
}

#: Hourly tables and their keys. Their other columns are `<zone>_mw`, profile names and `<product>_mw`, in turn.
HOURLY_TABLES = {
    "load": ("year", "period", "hour"),
    "profiles": ("period", "hour"),
    "reserve_needs": ("year", "period", "hour", "zone"),
}
KEYS = {name: table.key for name, table in TABLES.items()} | HOURLY_TABLES


def column_names(table: str) -> list[str]:
    """The columns that a table may have in any case."""
    return list(TABLES[table].row.model_fields) if table in TABLES else [*KEYS[table], "timestamp"]
