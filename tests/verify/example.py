"""A small case and a sound plan for it, in round numbers, for tests to spoil."""

from copy import deepcopy
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from modelgen.case.build import build_case
from modelgen.case.schema import EXISTING, TABLES, CaseSettings
from orchestrator.run.plan import Plan
from orchestrator.verify import verify
from tests.plans import write_plan

YEARS = (2030, 2035)
HOURS = [1, 2, 3, 4]
PLANNED_MW = {"gas": 200, "wind": 60, "rooftop": 10, "chp": 10, "dam": 100, "battery": 20, "shed": 10, "pump": 10}


def _table(*rows, **each):
    """The rows, repeated for each value of each keyword."""
    table = pd.DataFrame(list(rows))
    for column, values in each.items():
        table = table.merge(pd.DataFrame({column: list(values)}), how="cross")
    return table


def _resource(name, **columns):
    return {"resource": name, "zone": "a", "technology": name, **columns}


@cache
def _case():
    provides = {"provides_frequency_response": True, "provides_spinning": True, "provides_load_following": True}
    gas = {"fuel": "methane", "unit_size_mw": 100, "min_output_mw": 20, "min_up_h": 2, "min_down_h": 2}
    gas |= {"ramp_up_mw_per_h": 36, "ramp_down_mw_per_h": 42, "startup_limit_mw": 40, "shutdown_limit_mw": 45}
    gas |= {"heat_rate_mmbtu_per_mwh": 8, "no_load_fuel_mmbtu_per_h": 10, "start_fuel_mmbtu": 30}
    gas |= {"variable_cost_usd_per_mwh": 2, "startup_cost_usd": 500, "shutdown_cost_usd": 70}
    wind = {"profile": "half", "rps_eligible": True, "elcc_axis": "wind", "qualifying_fraction": 0.5}
    wind |= {"transmission_zone": "corridor", "curtailment_cost_usd_per_mwh": 7, "can_retire": True}
    dam = {"energy_profile": "inflow", "min_profile": "low", "max_profile": "high", "ramp_fraction_per_h": 0.3}
    battery = {"charge_efficiency": 0.8, "discharge_efficiency": 0.5, "min_duration_h": 2, "qualifying_fraction": 1}
    battery |= {"min_charge_fraction": 0.1, "max_charge_fraction": 0.9, "can_retire": True}
    battery |= {"elcc_duration_h": 1.6}  # for so long, its 80 MWh deliver 20 MW
    line = {"line": "tie", "from_zone": "a", "to_zone": "b", "forward_limit_mw": 50, "reverse_limit_mw": 30}
    line |= {"forward_cost_usd_per_mwh": 1, "reverse_cost_usd_per_mwh": 3, "reverse_emissions_t_per_mwh": 0.4}
    targets = {"emission_cap_t": 1000, "rps_fraction": 0.3, "reserve_margin_fraction": 0.2, "peak_load_mw": 200}
    existing = _table(*({"resource": name, "planned_mw": mw} for name, mw in PLANNED_MW.items()), year=YEARS)
    for column, name, value in (
        ("planned_mwh", "battery", 80),
        ("min_kept_mw", "gas", 100),
        ("fixed_om_usd_per_mw_year", "gas", 10),
    ):
        existing[column] = (existing["resource"] == name) * value
    candidates = _table({"resource": "wind", "max_new_mw": 100}, year=YEARS)
    return build_case(
        CaseSettings(name="example"),
        years=_table(targets, year=YEARS).assign(weight=[5, 3]),
        periods=_table({"period": "day", "hours": len(HOURS), "weight": 10, "first_day": 32}),
        zones=pd.DataFrame({"zone": ["a", "b"]}).assign(
            **{flag: [True, False] for flag in ("in_emission_cap", "in_rps", "in_reserve_margin")}
        ),
        lines=_table(line, year=YEARS),
        interfaces=_table({"interface": "path", "limit_mw": 25}, year=YEARS),
        interface_lines=_table({"interface": "path", "line": "tie", "direction": "reverse"}),
        fuels=_table({"fuel": "methane", "emissions_t_per_mmbtu": 0.05}),
        fuel_prices=_table({"fuel": "methane"}, year=YEARS, month=range(1, 13)).eval("price_usd_per_mmbtu = month + 1"),
        thermal=_table(_resource("gas", qualifying_fraction=1, can_retire=True, **gas, **provides)),
        renewables=pd.concat(
            [
                _table(_resource("wind", curtailable=True, **wind)),
                _table(_resource("rooftop", curtailable=False, profile="half")),
            ],
            ignore_index=True,
        ),
        firm=_table(_resource("chp")),
        hydro=_table(_resource("dam", can_spill=False, **dam, **provides)),
        storage=_table(_resource("battery", **battery, **provides)),
        flexible_demand=_table(
            _resource("shed", kind="shed", energy_fraction=0.25, min_fraction=0),
            _resource("pump", kind="load", energy_fraction=0.5, min_fraction=0.2),
        ),
        existing=existing,
        candidates=candidates.assign(capital_usd_per_mw_year=[100, 80], fixed_om_usd_per_mw_year=[5, 4]),
        transmission_zones=_table(
            {"transmission_zone": "corridor", "deliverable_mw": 10, "energy_only_mw": 15, "upgrade_usd_per_mw_year": 9}
        ),
        reserves=_table({"zone": "a", "fixed_mw": 4}, product=["spinning", "load_following_down"]),
        elcc=_table(
            {"surface": "wind_solar", "facet": "steep", "intercept_mw": 0, "wind_slope": 0.8, "storage_slope": 0},
            {"surface": "wind_solar", "facet": "flat", "intercept_mw": 10, "wind_slope": 0.4, "storage_slope": 0},
            {"surface": "storage", "facet": "steep", "intercept_mw": 0, "wind_slope": 0, "storage_slope": 1},
            {"surface": "storage", "facet": "flat", "intercept_mw": 5, "wind_slope": 0, "storage_slope": 0.5},
            year=YEARS,
        ),
        constraints=_table({"constraint": "wind range", "lower": 180, "upper": 240}),
        constraint_terms=_table(
            {"constraint": "wind range", "quantity": "capacity_mw", "resource": "wind", "year": 2035, "coefficient": 2}
        ),
        load=_table({"period": "day", "a_mw": 130, "b_mw": 20}, year=YEARS, hour=HOURS),
        profiles=_table({"period": "day", "half": 0.5, "inflow": 0.4, "low": 0.1, "high": 0.9}, hour=HOURS),
    )


class Example:
    """Unit `gas #1` runs flat at 50 MW and `gas #2` stands idle. If `clustered`, the two are one row, `gas`."""

    def __init__(self, clustered=False):
        self.case, self.clustered = deepcopy(_case()), clustered
        self.capacity = {}
        for name, mw in PLANNED_MW.items():
            self.keep(name, mw, mwh=80 if name == "battery" else 0)
        self.keep("wind", 40, vintage=2030)
        self.deliverable = _table({"resource": "wind", "deliverable_mw": 30.0}, year=YEARS)
        life = {"resource": "gas", "vintage": EXISTING, "first_year": 2030, "last_year": 2035}
        self.units = pd.DataFrame() if clustered else _table(life, unit=["gas #1", "gas #2"])
        slacks = ("emission_excess_t", "rps_shortfall_mwh", "capacity_shortfall_mw")
        self.policy = _table(dict.fromkeys(slacks, 0.0), year=YEARS)
        gas = "gas" if clustered else "gas #1"
        flat = {
            "is_on": {gas: 1},
            "output_mw": {gas: 50, "wind": 50, "rooftop": 5, "chp": 10, "dam": 40},
            "flexible_load_mw": {"pump": 5},
            "state_of_charge_mwh": {"battery": 40},
            "flow_mw": {"tie": 20},
            "spinning_mw": {gas: 4},
            "load_following_down_mw": {"dam": 4},
        }
        schedule = {name: pd.DataFrame(dict.fromkeys(HOURS, rows), dtype=float) for name, rows in flat.items()}
        self.schedules = [(year, "day", deepcopy(schedule)) for year in YEARS]

    def keep(self, name, mw, mwh=0, vintage=EXISTING, years=YEARS):
        self.capacity |= {(name, vintage, year): (mw, mwh) for year in years}
        return self

    def run(self, name, **quantities):
        """Sets a name's rows in the first year: to a list of hours, or to one value for all."""
        return self._set(self.schedules[:1], name, quantities)

    def always(self, name, **quantities):
        """Like `run`, in every year and period."""
        return self._set(self.schedules, name, quantities)

    def at_night(self, name, **quantities):
        """Like `run`, in the first year's night."""
        return self._set([each for each in self.schedules if each[:2] == (YEARS[0], "night")], name, quantities)

    def _set(self, schedules, name, quantities):
        for _, _, schedule in schedules:
            for quantity, values in quantities.items():
                frame = schedule.setdefault(quantity, pd.DataFrame(columns=HOURS, dtype=float))
                frame.loc[name] = np.asarray(values, float) * np.ones(len(HOURS))
        return self

    def with_night(self, weight=30):
        """Adds a second period, which is a copy of the day. The day has the weight 10."""
        for table in ("periods", "load", "profiles"):
            day = getattr(self.case, table)
            setattr(self.case, table, pd.concat([day, day.rename(index={"day": "night"})]).sort_index())
        self.schedules += [(year, "night", deepcopy(schedule)) for year, _, schedule in self.schedules]
        return self.given("periods", "night", weight=weight).without_targets()

    def without_targets(self):
        self.case.years[["emission_cap_t", "rps_fraction", "reserve_margin_fraction"]] = float("nan")
        return self

    def adding(self, table, **columns):
        """Adds a row to a table of the case, with the defaults of the columns that it leaves out."""
        row = TABLES[table].row(**columns).model_dump()
        row = _table({column: float("nan") if value is None else value for column, value in row.items()})
        rows = [getattr(self.case, table), row.set_index(list(TABLES[table].key))]
        setattr(self.case, table, pd.concat([each for each in rows if len(each)]))
        return self

    def with_reservoir(self, hours=1):
        return self.given("hydro", "dam", reservoir_h=hours, can_spill=True)

    def with_shift(self, delay_h=1, advance_h=1):
        """10 MW of `laundry` in zone a, of which half may be deferred in any hour."""
        shift = {"kind": "shift", "availability_profile": "half", "max_delay_h": delay_h, "max_advance_h": advance_h}
        self.adding("flexible_demand", **_resource("laundry", variable_cost_usd_per_mwh=6, **shift))
        for year in YEARS:
            self.adding("existing", resource="laundry", year=year, planned_mw=10)
        return self.keep("laundry", 10)

    def with_step(self):
        """A quarter of zone b's load gives way at 300 $/MWh."""
        return self.adding("unserved_steps", zone="b", step=1, load_fraction=0.25, price_usd_per_mwh=300)

    def with_new_line(self, mw):
        costs = {"capital_usd_per_mw_year": 30, "fixed_om_usd_per_mw_year": 2}
        for year in YEARS:
            self.adding("candidates", resource="tie", year=year, max_new_mw=20, **costs)
        return self.keep("tie", mw, vintage=2030)

    def with_lines(self, **lines):
        """Adds lines of 50 MW, each given as its two zones and its loss. A zone c has no load."""
        self.adding("zones", zone="c").case.load["c_mw"] = 0.0
        for (line, (start, end, loss)), year in product(lines.items(), YEARS):
            limits = {"forward_limit_mw": 50, "reverse_limit_mw": 50}
            self.adding("lines", line=line, year=year, from_zone=start, to_zone=end, loss_fraction=loss, **limits)
        return self

    def with_profile(self, table, row, column, hours):
        """Gives a resource a profile of its own. The example must have no night yet."""
        self.case.profiles[f"{row} {column}"] = np.asarray(hours, float)
        return self.given(table, row, **{column: f"{row} {column}"})

    def calling(self, fraction):
        self.case.settings.rules.reserve_called_fraction = fraction
        return self

    def linking(self, name, *order):
        """The battery or the dam links the periods, which follow one another in this order."""
        for position, period in enumerate(order, 1):
            self.adding("period_order", position=position, period=period)
        if name == "dam":
            return self.with_reservoir().given("hydro", name, links_periods=True)
        return self.given("storage", name, links_periods=True).always(name, first_level_mwh=40)

    def with_policy(self, kind, zones=None, resources=None, **figures):
        """A policy of the first year, named as its kind, with these zones' factors and these resources' fractions."""
        for zone, factor in (zones or {}).items():
            self.adding("policy_zones", policy=kind, zone=zone, factor=factor)
        for resource, fraction in (resources or {}).items():
            self.adding("policy_resources", policy=kind, resource=resource, fraction=fraction)
        return self.adding("policies", policy=kind, year=YEARS[0], kind=kind, **figures)

    def given(self, table, row, **columns):
        """Changes one row of a table of the case."""
        getattr(self.case, table).loc[row, list(columns)] = list(columns.values())
        return self

    def alter(self, table, **columns):
        """Replaces columns of one of the plan's yearly tables."""
        setattr(self, table, getattr(self, table).assign(**columns))
        return self

    def verify(self, folder, **options):
        capacity = pd.DataFrame(
            [(*key, *amounts) for key, amounts in self.capacity.items()],
            columns=["resource", "vintage", "year", "in_service_mw", "in_service_mwh"],
        )
        plan = Plan(capacity, self.deliverable, self.units, self.policy, self.clustered)
        write_plan(folder / "plan.h5", plan, self.schedules)
        return verify(self.case, folder / "plan.h5", **options)
