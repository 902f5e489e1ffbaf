"""A case in memory."""

from dataclasses import dataclass, field
from typing import TypeVar

import pandas as pd

from modelgen.case.origin import Origin
from modelgen.case.resources import RESOURCE_KINDS, STORE_TABLES, Resource, tables_with
from modelgen.case.schema import CaseSettings

LINE_TECHNOLOGY = "Transmission"
_Class = TypeVar("_Class", bound=type)


def _with_every_kind(cls: _Class) -> _Class:
    """A kind of resource that the class does not name gets a field too, which a program may leave out."""
    for table in RESOURCE_KINDS:
        if table not in cls.__annotations__:
            cls.__annotations__[table] = pd.DataFrame
            setattr(cls, table, field(default_factory=pd.DataFrame))
    return cls


@dataclass
@_with_every_kind
class Case:
    """The settings, and one DataFrame for each table, indexed by the table's key.

    Every table and column is present, with defaults filled in. A blank number is NaN and blank text is "". Rows that
    stand for every year or month are written out. Years ascend; hourly tables are sorted by their key, hours run
    from 1, `load` has a column for every zone and `reserve_needs` one for every product.
    """

    settings: CaseSettings
    years: pd.DataFrame
    periods: pd.DataFrame
    zones: pd.DataFrame
    lines: pd.DataFrame
    interfaces: pd.DataFrame
    interface_lines: pd.DataFrame
    fuels: pd.DataFrame
    fuel_prices: pd.DataFrame
    thermal: pd.DataFrame
    renewables: pd.DataFrame
    firm: pd.DataFrame
    hydro: pd.DataFrame
    storage: pd.DataFrame
    flexible_demand: pd.DataFrame
    existing: pd.DataFrame
    candidates: pd.DataFrame
    transmission_zones: pd.DataFrame
    reserves: pd.DataFrame
    elcc: pd.DataFrame
    constraints: pd.DataFrame
    constraint_terms: pd.DataFrame
    load: pd.DataFrame
    profiles: pd.DataFrame
    reserve_needs: pd.DataFrame
    # A program that makes a Case itself may leave these out.
    heat_rates: pd.DataFrame = field(default_factory=pd.DataFrame)
    unserved_steps: pd.DataFrame = field(default_factory=pd.DataFrame)
    policies: pd.DataFrame = field(default_factory=pd.DataFrame)
    policy_zones: pd.DataFrame = field(default_factory=pd.DataFrame)
    policy_resources: pd.DataFrame = field(default_factory=pd.DataFrame)
    period_order: pd.DataFrame = field(default_factory=pd.DataFrame)
    load_growth: pd.DataFrame = field(default_factory=pd.DataFrame)  # empty once it has been applied to `load`
    colours: pd.DataFrame = field(default_factory=pd.DataFrame)

    # No field, since programs take the fields for the settings and the tables.
    origin = Origin()

    def resource_column(self, column: str) -> pd.Series:
        """By resource, from every table of resources that has this column."""
        return pd.concat([getattr(self, table)[column] for table in tables_with(column)])

    def stores(self) -> pd.Index:
        """The resources that have an energy capacity."""
        names = [name for table in STORE_TABLES for name in getattr(self, table).index]
        return pd.Index(names, dtype=str, name="resource")

    def zones_with_stores(self) -> list[str]:
        return [zone for table in STORE_TABLES for zone in getattr(self, table)["zone"]]

    def resources(self) -> pd.DataFrame:
        """The columns that all resources share, and in `table` the name of the table that each comes from.

        A line that can be built counts as a resource of the zone that it leads to.
        """
        shared = [column for column in Resource.model_fields if column != "resource"]
        found = pd.concat([getattr(self, table)[shared].assign(table=table) for table in RESOURCE_KINDS])
        if self.lines.empty or self.candidates.empty:
            return found
        ends = self.lines["to_zone"].droplevel("year")
        ends = ends[~ends.index.duplicated() & ends.index.isin(self.candidates.index.get_level_values("resource"))]
        if (ends := ends[~ends.index.isin(found.index)]).empty:
            return found
        lines = {"zone": ends, "technology": LINE_TECHNOLOGY, "qualifying_fraction": 0.0, "can_retire": False}
        return pd.concat([found, pd.DataFrame(lines | {"transmission_zone": "", "table": "lines"})]).rename_axis(
            "resource"
        )
