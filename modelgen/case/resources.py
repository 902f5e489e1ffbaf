"""The kinds of resource: the row model of each one's table, and its declaration in `RESOURCE_KINDS`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from modelgen.case.cell_types import Amount, Efficiency, Fraction, Name, Positive, Strict

#: Where the report draws an hourly quantity, if at all. Supply enters a zone's balance, and demand leaves it.
Role = Literal["supply", "demand", "curtailed", "online", "stored", ""]

_FUEL_COLUMNS = {"fuel", "heat_rate_mmbtu_per_mwh", "capture_fraction", "capture_cost_usd_per_t"}


class Resource(Strict):
    resource: Name
    zone: Name
    technology: Name
    qualifying_fraction: Fraction = 0
    can_retire: bool = False
    transmission_zone: str = ""


class ReserveProvider(Resource):
    provides_frequency_response: bool = False
    provides_spinning: bool = False
    provides_regulation: bool = False
    provides_load_following: bool = False
    max_up_reserve_fraction: Fraction = 1
    max_down_reserve_fraction: Fraction = 1


class Thermal(ReserveProvider):
    fuel: Name
    unit_size_mw: Positive
    min_output_mw: Amount = 0
    min_up_h: Annotated[int, Field(ge=1)] = 1
    min_down_h: Annotated[int, Field(ge=1)] = 1
    ramp_up_mw_per_h: Positive | None = None
    ramp_down_mw_per_h: Positive | None = None
    startup_limit_mw: Amount | None = None
    shutdown_limit_mw: Amount | None = None
    heat_rate_mmbtu_per_mwh: Amount
    no_load_fuel_mmbtu_per_h: Amount = 0
    start_fuel_mmbtu: Amount = 0
    variable_cost_usd_per_mwh: float = 0
    startup_cost_usd: Amount = 0
    shutdown_cost_usd: Amount = 0
    frequency_response_fraction: Fraction = 0.08
    availability_profile: str = ""
    must_run: bool = False
    capture_fraction: Fraction = 0
    start_capture_fraction: Fraction | None = None
    capture_cost_usd_per_t: float = 0


class Renewable(Resource):
    profile: Name
    curtailable: bool = True
    curtailment_cost_usd_per_mwh: Amount = 0
    variable_cost_usd_per_mwh: float = 0
    rps_eligible: bool = False
    elcc_axis: Literal["", "wind", "solar"] = ""
    load_following_up_profile: str = ""
    load_following_down_profile: str = ""


class Firm(Resource):
    availability_profile: str = ""
    fuel: str = ""
    heat_rate_mmbtu_per_mwh: Amount = 0
    variable_cost_usd_per_mwh: float = 0
    rps_eligible: bool = False
    capture_fraction: Fraction = 0
    capture_cost_usd_per_t: float = 0


class Hydro(ReserveProvider):
    energy_profile: Name
    min_profile: str = ""
    max_profile: str = ""
    ramp_fraction_per_h: Positive | None = None
    can_spill: bool = True
    budget_window_h: Annotated[int, Field(ge=1)] = 168
    variable_cost_usd_per_mwh: float = 0
    reservoir_h: Amount | None = None
    links_periods: bool = False


class Storage(ReserveProvider):
    charge_efficiency: Efficiency
    discharge_efficiency: Efficiency
    self_discharge_fraction_per_h: Annotated[float, Field(ge=0, lt=1)] = 0
    min_charge_fraction: Fraction = 0
    max_charge_fraction: Fraction = 1
    min_duration_h: Amount = 0
    variable_cost_usd_per_mwh: float = 0
    max_duration_h: Positive | None = None
    charge_cost_usd_per_mwh: float = 0
    links_periods: bool = False
    reserve_duration_h: Positive = 1
    elcc_duration_h: Positive | None = None


class FlexibleDemand(Resource):
    kind: Literal["shed", "load", "shift"]
    energy_fraction: Fraction | None = None
    min_fraction: Fraction = 0
    budget_window_h: Annotated[int, Field(ge=1)] | None = None
    variable_cost_usd_per_mwh: float = 0
    availability_profile: str = ""
    max_delay_h: Annotated[int, Field(ge=0)] = 0
    max_advance_h: Annotated[int, Field(ge=0)] = 0


@dataclass(frozen=True)
class ResourceKind:
    """All that the rest of decarb knows of a kind, beside its files in modelgen/operations and orchestrator/verify."""

    row: type[Resource]
    quantities: Mapping[str, Role]  # hourly, in a plan. Reserves and standby are not listed
    variables: int  # of one unit or resource in one hour, without reserves
    aggregated_columns: int = 0  # likewise in the aggregated model, roughly, for the estimates of memory and disk
    signed: tuple[str, ...] = ()  # the quantities that may be negative
    generates: bool = False  # its output is generation, for energy shares and emission rates
    has_energy_capacity: bool = False  # it is sized in MWh as well as in MW
    profile: str = ""  # the column that names the profile of its energy for each MW
    follows_weather: bool = False  # so a sample of periods has to match that profile
    technology: str = ""  # whose colour it takes where its own technology's name says nothing
    costs: tuple[str, ...] = ()  # kinds of operating cost that it adds to costs.csv

    def __post_init__(self) -> None:
        if self.burns_fuel and (lacking := _FUEL_COLUMNS - set(self.row.model_fields)):
            raise TypeError(f"{self.row.__name__} burns fuel, so it needs the columns {', '.join(sorted(lacking))}")

    @property
    def burns_fuel(self) -> bool:
        return "fuel" in self.row.model_fields

    @property
    def provides_reserves(self) -> bool:
        return issubclass(self.row, ReserveProvider)

    @property
    def draws_power(self) -> bool:
        return "demand" in self.quantities.values()


def tables_with(column: str) -> list[str]:
    """The tables of resources that have this column."""
    return [table for table, kind in RESOURCE_KINDS.items() if column in kind.row.model_fields]


#: By the name of its table. docs/new-resource.md says how to add one.
RESOURCE_KINDS = {
    "thermal": ResourceKind(
        Thermal, {"output_mw": "supply", "is_on": "online"}, variables=3, aggregated_columns=4, generates=True
    ),
    "renewables": ResourceKind(
        Renewable,
        {"output_mw": "supply", "curtailed_mw": "curtailed"},
        variables=2,
        generates=True,
        profile="profile",
        follows_weather=True,
    ),
    "firm": ResourceKind(Firm, {"output_mw": "supply"}, variables=1, generates=True, profile="availability_profile"),
    "hydro": ResourceKind(
        Hydro,
        {"output_mw": "supply", "reservoir_mwh": "stored"},
        variables=1,
        aggregated_columns=2,
        generates=True,
        profile="energy_profile",
        follows_weather=True,
        technology="Hydro",
    ),
    "storage": ResourceKind(
        Storage,
        {"discharge_mw": "supply", "charge_mw": "demand", "state_of_charge_mwh": "stored"},
        variables=4,
        aggregated_columns=5,
        has_energy_capacity=True,
        technology="Battery",
    ),
    "flexible_demand": ResourceKind(
        FlexibleDemand,
        {"output_mw": "supply", "flexible_load_mw": "demand", "backlog_mwh": ""},
        variables=1,
        signed=("backlog_mwh",),
        technology="Demand response",
    ),
}
STORE_TABLES = tuple(table for table, kind in RESOURCE_KINDS.items() if kind.has_energy_capacity)
SIGNED_QUANTITIES = tuple(quantity for kind in RESOURCE_KINDS.values() for quantity in kind.signed)
