"""How each kind of resource runs."""

from itertools import count, takewhile

import numpy as np
import pandas as pd

from modelgen.case.budgets import runs_dry
from modelgen.importers.genx.availability import availability
from modelgen.importers.genx.capacity import choices
from modelgen.importers.genx.fuels import NO_FUEL, read_fuels
from modelgen.importers.genx.hours import Hours
from modelgen.importers.genx.inputs import Inputs
from modelgen.importers.genx.resources import AMOUNT, FRACTION, Resources
from modelgen.importers.genx.shifts import serving_ratio
from modelgen.importers.profiles import Profiles

_EFFICIENCY = (1e-6, 1)
#: Stands for a ramp of 0, since a case's ramps are positive. It moves a plant by under 1 % of its size in a year.
_NO_RAMP = 1e-6
#: A plant with neither commitment nor a size comes in units of this share of the system's peak.
_UNIT_OF_PEAK = 0.002


class Plants:
    """Each method gives columns by resource, for all resources. Only those of its own kind are taken."""

    def __init__(self, inputs: Inputs, resources: Resources, hours: Hours, profiles: Profiles, peak_mw: float) -> None:
        self._inputs, self._resources, self._hours, self._profiles = inputs, resources, hours, profiles
        self._number = resources.number
        self.is_committed = (resources.model == 1) & bool(inputs.switch["UCommit"])
        existing_mw, size_mw = self._number("Existing_Cap_MW"), self._number("Cap_Size", 1)
        self._has_size = self.is_committed | (size_mw > 1)
        assumed_mw = max(np.ceil(_UNIT_OF_PEAK * peak_mw), 1.0)
        self._stated_size_mw = size_mw.where(size_mw > 0, 1.0).where(self._has_size, assumed_mw)
        units = (existing_mw / self._stated_size_mw).round().clip(lower=1)
        self.size_mw = (existing_mw / units).where(existing_mw > 0, self._stated_size_mw)
        self._fuel = resources.text("Fuel").replace("", NO_FUEL).mask(resources.is_idle, NO_FUEL)
        self._fuels = read_fuels(inputs, hours, self._fuel.unique().tolist(), profiles)
        self.thermal_available = self._thermal_available()
        self._shiftable = availability(inputs, resources, hours, "flexible_demand")
        self.serving_ratio = serving_ratio(self._shiftable, sum(resources.shift_hours()), hours)

    def tables(self) -> dict[str, pd.DataFrame]:
        cost = {"variable_cost_usd_per_mwh": self._resources.first_bins().map(self._number("Var_OM_Cost_per_MWh"))}
        cost["variable_cost_usd_per_mwh"] -= self._fuel_credit_usd() * self._number("Heat_Rate_MMBTU_per_MWh")
        columns = {
            "thermal": self._thermal() | self._burning() | self._reserves(),
            "renewables": self._renewables(),
            "firm": self._firm(),
            "hydro": self._hydro() | self._reserves(),
            "storage": self._storage() | self._reserves(),
            "flexible_demand": self._shifts(),
        }
        return {kind: pd.DataFrame(cost | own).reindex(self._resources.of(kind)) for kind, own in columns.items()}

    def heat_rates(self) -> pd.DataFrame:
        """The pieces after the first."""
        steps = []
        for k in takewhile(lambda k: self._resources.has(f"PWFU_Heat_Rate_MMBTU_per_MWh_{k + 1}"), count(1)):
            rate = self._number(f"PWFU_Heat_Rate_MMBTU_per_MWh_{k + 1}")
            from_mw = self._number(f"PWFU_Load_Point_MW_{k}") * self.size_mw / self._stated_size_mw
            step = pd.DataFrame({"step": k, "from_mw": from_mw, "heat_rate_mmbtu_per_mwh": rate})
            steps.append(step[self._has_pieces & (rate > 0) & (from_mw < self.size_mw)])
        return pd.concat(steps).reset_index(names="resource") if steps else pd.DataFrame()

    def fuel_tables(self) -> dict[str, pd.DataFrame]:
        """GenX flags the plant that burns biomass, and a case flags the fuel."""
        resources, fuels = self._resources, self._fuels
        priced = fuels.index[(fuels[["price_usd_per_mmbtu", "emissions_t_per_mmbtu"]] != 0).any(axis="columns")]
        burns = self._fuel.isin(priced) & (self._number("Heat_Rate_MMBTU_per_MWh") > 0)
        message = "is burnt at a heat rate, which a case can state only for thermal and must-run plants"
        resources.refuse(burns & ~resources.kind.isin(["thermal", "firm"]), "Fuel", message)
        burnt = (resources.kind == "thermal") | ((resources.kind == "firm") & (self._firm_fuel() != ""))
        used = pd.DataFrame({"fuel": self._burning()["fuel"], "stated": self._fuel}).loc[burnt].drop_duplicates()
        used = used.join(fuels, on="stated").assign(
            biogenic_fraction=lambda rows: 1.0 * (rows["fuel"] != rows["stated"])
        )
        return {
            "fuels": used[["fuel", "emissions_t_per_mmbtu", "biogenic_fraction", "price_profile"]],
            "fuel_prices": used[["fuel", "price_usd_per_mmbtu"]],
        }

    @property
    def _has_pieces(self) -> pd.Series:
        return (
            self.is_committed
            & (self._resources.kind == "thermal")
            & (self._number("PWFU_Heat_Rate_MMBTU_per_MWh_1") > 0)
        )

    def _profile(self, kind: str, blank: float | None = None) -> pd.Series:
        return self._profiles.add(availability(self._inputs, self._resources, self._hours, kind), blank=blank)

    def _fuel_credit_usd(self) -> pd.Series:
        """For each MMBtu, what the case's price lies above GenX's. It comes off the costs of output and of starts."""
        credit_usd = self._fuel.map(self._fuels["credit_usd_per_mmbtu"])
        start_usd = self._number("Start_Cost_per_MW") - credit_usd * self._number("Start_Fuel_MMBTU_per_MW")
        message = (
            "has prices both below and above 0, which a case cannot state for a plant with PWFU pieces, or one that "
            "would earn money by starting; raise those prices to 0"
        )
        self._resources.refuse(
            (credit_usd > 0) & (self._has_pieces | (self.is_committed & (start_usd < 0))), "Fuel", message
        )
        return credit_usd

    def _firm_fuel(self) -> pd.Series:
        burning = self._burning()
        return burning["fuel"].where(burning["heat_rate_mmbtu_per_mwh"] > 0, "")

    def _firm(self) -> dict[str, pd.Series]:
        fuel = self._firm_fuel()
        burning = {column: values.where(fuel != "") for column, values in self._burning().items()}
        return burning | {"fuel": fuel, "availability_profile": self._profile("firm", blank=1)}

    def _burning(self) -> dict[str, pd.Series]:
        captured = self._number("CO2_Capture_Fraction", between=FRACTION)
        return {
            "fuel": self._fuel.mask(self._number("Biomass") > 0, self._fuel + " (biogenic)"),
            "heat_rate_mmbtu_per_mwh": self._number(
                "Heat_Rate_MMBTU_per_MWh", between=AMOUNT, of=("thermal", "firm")
            ).mask(self._has_pieces, self._number("PWFU_Heat_Rate_MMBTU_per_MWh_1")),
            "capture_fraction": captured,
            "capture_cost_usd_per_t": self._number("CCS_Disposal_Cost_per_Metric_Ton").where(captured > 0, 0.0),
        }

    def _thermal_available(self) -> pd.DataFrame:
        """GenX keeps a unit's minimum whatever its availability, so below that minimum the unit is out."""
        available = availability(self._inputs, self._resources, self._hours, "thermal")
        is_low = available < self._number("Min_Power")[available.columns] - 1e-9
        is_stuck = is_low.any().reindex(self._resources.names, fill_value=False) & ~self.is_committed
        message = "is above the plant's availability in some hours, and without commitment it cannot stop; lower it"
        self._resources.refuse(is_stuck & self._can_exist, "Min_Power", message)
        return available.mask(is_low, 0.0)

    @property
    def _can_exist(self) -> pd.Series:
        return choices(self._resources)[0] | (self._number("Existing_Cap_MW") > 0)

    def _ramp(self, way: str) -> pd.Series:
        ramp = self._number(f"Ramp_{way}_Percentage", 1, between=AMOUNT, of=("thermal", "hydro"))
        return ramp.clip(_NO_RAMP, 1)

    def _thermal(self) -> dict[str, pd.Series]:
        size_mw, is_committed = self.size_mw, self.is_committed
        least = self._number("Min_Power", between=FRACTION, of=("thermal", "hydro"))
        start_fuel = is_committed * self._number("Start_Fuel_MMBTU_per_MW")
        start_usd = is_committed * self._number("Start_Cost_per_MW") - self._fuel_credit_usd() * start_fuel
        columns = {
            "unit_size_mw": size_mw,
            "min_output_mw": least * size_mw,
            "must_run": ~is_committed,
            "availability_profile": self._profiles.add(self.thermal_available, blank=1),
            "no_load_fuel_mmbtu_per_h": self._has_pieces
            * self._number("PWFU_Fuel_Usage_Zero_Load_MMBTU_per_h")
            * size_mw
            / self._stated_size_mw,
            "start_fuel_mmbtu": start_fuel * size_mw,
            "startup_cost_usd": start_usd * size_mw,
            "start_capture_fraction": self._number("CO2_Capture_Fraction_Startup").where(
                self._number("CO2_Capture_Fraction") > 0
            ),
        }
        thermal = self._resources.of("thermal")
        for ours, theirs, time, edge in (("up", "Up", "Up", "startup"), ("down", "Dn", "Down", "shutdown")):
            ramp = self._ramp(theirs)
            columns[f"ramp_{ours}_mw_per_h"] = (ramp * size_mw).where(ramp < 1)
            columns[f"{edge}_limit_mw"] = (np.maximum(least, ramp).where(is_committed, 1) * size_mw).where(ramp < 1)
            columns[f"min_{ours}_h"] = np.floor(is_committed * self._number(f"{time}_Time")).clip(lower=1)
        if resized := int((self._has_size & (abs(size_mw / self._stated_size_mw - 1) > 1e-3))[thermal].sum()):
            self._inputs.notes.append(
                f"The unit size of {resized} fleets was changed, so that each is a whole number of units."
            )
        if not self._has_size[thermal].all():
            self._inputs.notes.append(
                f"A plant with neither commitment nor a Cap_Size comes in units of about {100 * _UNIT_OF_PEAK:g} % of "
                "the peak load."
            )
        if len(thermal):
            self._inputs.notes.append(
                "Single units are committed, where GenX commits clusters, and each keeps its limits on starting and "
                "stopping. A plant without commitment must run."
            )
        return columns

    def _renewables(self) -> dict[str, pd.Series]:
        resources = self._resources
        is_stray = (self._number("Num_VRE_Bins", 1) < 1) & (resources.first_bins() == resources.names)
        message = "is 0 for a site that is no other's bin, so GenX gives it no output; set it to 1, or delete the row"
        resources.refuse(is_stray & (resources.kind == "renewables") & self._can_exist, "Num_VRE_Bins", message)
        return {"profile": self._profile("renewables")}

    def _reserves(self) -> dict[str, pd.Series]:
        if not self._inputs.switch["OperationalReserves"]:
            return {}
        regulation, spinning = self._number("Reg_Max").clip(0, 1), self._number("Rsv_Max").clip(0, 1)
        return {
            "provides_regulation": regulation > 0,
            "provides_load_following": spinning > 0,
            "max_up_reserve_fraction": (regulation + spinning).clip(upper=1),
            "max_down_reserve_fraction": regulation,
        }

    def _links_periods(self, kind: str, can_link: pd.Series) -> pd.Series:
        is_linked = (self._number("LDS") > 0) & (self._resources.kind == kind) & can_link
        is_linked &= len(self._hours.periods) > 1
        if self._hours.order.empty:
            message = (
                "links the periods, but this sample has no Period_map.csv to line them up; add one, or set LDS to 0"
            )
            self._resources.refuse(is_linked, "LDS", message)
        if is_linked.any():
            self._inputs.notes.append(
                f"Linked {kind} keeps within its limits in every hour of the year, which GenX checks only with "
                "LDSAdditionalConstraints."
            )
        return is_linked

    def _hydro(self) -> dict[str, pd.Series]:
        resources, names = self._resources, self._resources.of("hydro")
        # A case counts water by the energy that it gives, and GenX before the turbine's losses.
        efficiency = self._number("Eff_Down", 1, between=_EFFICIENCY, of=("hydro", "storage"))
        inflow = availability(self._inputs, resources, self._hours, "hydro", efficiency[names])
        ratio_h = efficiency * self._number("Hydro_Energy_to_Power_Ratio")
        reservoir_h, ramp, least = ratio_h.where(ratio_h > 0), self._ramp("Up"), self._number("Min_Power")
        message = "differs from Ramp_Up_Percentage, but a case has one ramp for hydro; make them equal"
        resources.refuse((resources.kind == "hydro") & (ramp != self._ramp("Dn")), "Ramp_Dn_Percentage", message)
        by_period = inflow.set_axis(pd.MultiIndex.from_frame(self._hours.keys))
        for name, water in by_period.items():
            for period in runs_dry(water, 0 * water + least[name], reservoir_h.fillna(np.inf)[name])[:1]:
                message = f"asks for more than the inflow and the reservoir can give in {period}; lower it"
                resources.refuse(resources.names == name, "Min_Power", message)
        if len(names):
            self._inputs.notes.append(
                "Hydro's least release is a least output, and an hour's inflow may be used within that hour."
            )
        return {
            "energy_profile": self._profiles.add(inflow),
            "min_profile": self._profiles.add(0 * inflow + least[names], "minimum", blank=0),
            "ramp_fraction_per_h": ramp.where(ramp < 1),
            "reservoir_h": reservoir_h,
            "budget_window_h": pd.Series(self._hours.periods["hours"].max(), names).where(reservoir_h.isna()),
            # GenX carries at most the ratio's hours from period to period, so with no ratio it carries nothing.
            "links_periods": self._links_periods("hydro", reservoir_h.notna() & self._can_exist),
        }

    def _storage(self) -> dict[str, pd.Series]:
        resources, stores = self._resources, ("storage",)
        can_exist = (resources.kind == "storage") & self._can_exist
        self._refuse_chargers(can_exist & (resources.model == 2))
        least_h, most_h = self._number("Min_Duration"), self._number("Max_Duration", np.nan)
        message = "lets the store hold no energy in GenX; give the most hours that it may hold"
        resources.refuse(can_exist & (most_h <= 0), "Max_Duration", message)
        resources.refuse(can_exist & (most_h < least_h), "Max_Duration", "is below Min_Duration")
        return {
            "charge_efficiency": self._number("Eff_Up", 1, between=_EFFICIENCY, of=stores),
            "discharge_efficiency": self._number("Eff_Down", 1),
            "self_discharge_fraction_per_h": self._number("Self_Disch", between=FRACTION, of=stores),
            "min_duration_h": least_h,
            "max_duration_h": most_h.where(most_h > 0),
            "charge_cost_usd_per_mwh": self._number("Var_OM_Cost_per_MWh_In"),
            "links_periods": self._links_periods("storage", can_exist),
            "reserve_duration_h": pd.Series(1.0, resources.names),
        }

    def _refuse_chargers(self, is_asymmetric: pd.Series) -> None:
        resources = self._resources
        message = (
            "sizes the charging of asymmetric storage apart from its discharging, which a case cannot state; "
            f"set {'STOR' if resources.is_one_file else 'Model'} to 1 for one rating both ways"
        )
        for column in (
            "Inv_Cost_Charge_per_MWyr",
            "Fixed_OM_Cost_Charge_per_MWyr",
            "Existing_Charge_Cap_MW",
            "Max_Charge_Cap_MW",
            "Min_Charge_Cap_MW",
        ):
            resources.refuse(is_asymmetric & (self._number(column) > 0), column, message)
        # A single file with no column for a charger's limit is older than GenX 0.3, which could not read it.
        if not resources.is_one_file or resources.has("Max_Charge_Cap_MW"):
            resources.refuse(is_asymmetric, ("STOR", "Model"), message)
        if is_asymmetric.any():
            self._inputs.notes.append("Asymmetric storage with no figures for its charger has one rating both ways.")

    def _shifts(self) -> dict[str, pd.Series]:
        resources, ratio = self._resources, self.serving_ratio
        is_lossy = (resources.kind == "flexible_demand") & (self._number("Flexible_Demand_Energy_Eff", 1) != 1)
        message = (
            "changes the energy of demand that shifts, which a case cannot state; set it to 1 to plan without that"
        )
        resources.refuse(is_lossy & self._can_exist, "Flexible_Demand_Energy_Eff", message)
        if (ratio > 1).any():
            self._inputs.notes.append(
                "GenX serves shifted demand at any rate. So its MW in the case are the most that can fall due in one "
                f"hour, up to {ratio.max():.3g} times GenX's, with its profile and its costs for each MW divided alike."
            )
        delay_h, advance_h = resources.shift_hours()
        return {
            "kind": pd.Series("shift", ratio.index),
            "availability_profile": self._profiles.add(self._shiftable / ratio, blank=1),
            "max_delay_h": delay_h,
            "max_advance_h": advance_h,
            "variable_cost_usd_per_mwh": self._number("Var_OM_Cost_per_MWh") + self._number("Var_OM_Cost_per_MWh_In"),
        }
