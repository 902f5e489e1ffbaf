"""How each kind of resource runs."""

from itertools import count, takewhile

import numpy as np
import pandas as pd

from modelgen.importers.genx.availability import availability
from modelgen.importers.genx.capacity import choices
from modelgen.importers.genx.fuels import NO_FUEL, read_fuels
from modelgen.importers.genx.hours import Hours
from modelgen.importers.genx.inputs import Inputs
from modelgen.importers.genx.resources import AMOUNT, FRACTION, Resources
from modelgen.importers.profiles import Profiles

_YEAR_H = 8760
_EFFICIENCY = (1e-6, 1)
_DELAY = ("Max_Flexible_Demand_Delay", "Max_DSM_delay")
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
        self.fuel = resources.text("Fuel").replace("", NO_FUEL)
        if (shifting := resources.of("flexible_demand")).size:
            window_h = np.floor(self._number(_DELAY)) + np.floor(self._number("Max_Flexible_Demand_Advance"))
            resources.leave_out(shifting[window_h[shifting] <= 0], "may neither delay nor advance demand")

    def tables(self) -> dict[str, pd.DataFrame]:
        cost = {"variable_cost_usd_per_mwh": self._resources.first_bins().map(self._number("Var_OM_Cost_per_MWh"))}
        columns = {
            "thermal": self._thermal() | self._burning() | self._reserves(),
            "renewables": self._renewables(),
            "firm": {"availability_profile": self._profile("firm", blank=1)} | self._burning(),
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
        resources = self._resources
        fuels = read_fuels(self._inputs, self._hours, self.fuel[resources.kind != ""].unique().tolist(), self._profiles)
        priced = fuels.index[(fuels[["price_usd_per_mmbtu", "emissions_t_per_mmbtu"]] != 0).any(axis="columns")]
        burns = self.fuel.isin(priced) & (self._number("Heat_Rate_MMBTU_per_MWh") > 0)
        message = "is burnt at a heat rate, which a case can state only for thermal and must-run plants"
        resources.refuse(burns & ~resources.kind.isin(["thermal", "firm", ""]), "Fuel", message)
        burnt = self._resources.of("thermal", "firm")
        used = pd.DataFrame({"fuel": self._burning()["fuel"], "stated": self.fuel}).loc[burnt].drop_duplicates()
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

    def _burning(self) -> dict[str, pd.Series]:
        return {
            "fuel": self.fuel.mask(self._number("Biomass") > 0, self.fuel + " (biogenic)"),
            "heat_rate_mmbtu_per_mwh": self._number(
                "Heat_Rate_MMBTU_per_MWh", between=AMOUNT, of=("thermal", "firm")
            ).mask(self._has_pieces, self._number("PWFU_Heat_Rate_MMBTU_per_MWh_1")),
            "capture_fraction": self._number("CO2_Capture_Fraction", between=FRACTION),
            "capture_cost_usd_per_t": self._number("CCS_Disposal_Cost_per_Metric_Ton"),
        }

    def _thermal(self) -> dict[str, pd.Series]:
        size_mw, is_committed = self.size_mw, self.is_committed
        least = self._number("Min_Power", between=FRACTION, of=("thermal", "hydro"))
        columns = {
            "unit_size_mw": size_mw,
            "min_output_mw": least * size_mw,
            "must_run": ~is_committed,
            "availability_profile": self._profile("thermal", blank=1),
            "no_load_fuel_mmbtu_per_h": self._has_pieces
            * self._number("PWFU_Fuel_Usage_Zero_Load_MMBTU_per_h")
            * size_mw
            / self._stated_size_mw,
            "start_fuel_mmbtu": is_committed * self._number("Start_Fuel_MMBTU_per_MW") * size_mw,
            "startup_cost_usd": is_committed * self._number("Start_Cost_per_MW") * size_mw,
            "start_capture_fraction": self._number("CO2_Capture_Fraction_Startup").where(
                self._number("CO2_Capture_Fraction") > 0
            ),
        }
        thermal = self._resources.of("thermal")
        self._note_zero_ramps(thermal)
        for ours, theirs, time, edge in (("up", "Up", "Up", "startup"), ("down", "Dn", "Down", "shutdown")):
            ramp = self._number(f"Ramp_{theirs}_Percentage", 1)
            ramp = ramp.where(ramp > 0, 1.0)
            columns[f"ramp_{ours}_mw_per_h"] = (ramp * size_mw).where(ramp < 1)
            columns[f"{edge}_limit_mw"] = (np.maximum(least, ramp) * size_mw).where(is_committed & (ramp < 1))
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
                "stopping. A unit's minimum falls with its availability. A plant without commitment must run."
            )
        return columns

    def _renewables(self) -> dict[str, pd.Series]:
        names = self._resources.of("renewables")
        is_stray = (self._number("Num_VRE_Bins", 1) < 1) & (self._resources.first_bins() == self._resources.names)
        if (stray := names[is_stray[names]]).size:
            self._inputs.notes.append(
                f"These give output, though with Num_VRE_Bins = 0 they give none in GenX: {', '.join(stray)}."
            )
        return {"profile": self._profile("renewables")}

    def _note_zero_ramps(self, names: pd.Index) -> None:
        """PowerGenome writes 0 where it has no figure."""
        slower = np.minimum(self._number("Ramp_Up_Percentage", 1), self._number("Ramp_Dn_Percentage", 1))
        if (stuck := names[slower[names] <= 0]).size:
            self._inputs.notes.append(f"A ramp of 0 is taken for no limit in {', '.join(stuck)}.")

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

    def _links_periods(self, kind: str) -> pd.Series:
        is_linked = (self._number("LDS") > 0) & (self._resources.kind == kind) & (len(self._hours.periods) > 1)
        if is_linked.any() and self._hours.order.empty:
            names = ", ".join(is_linked.index[is_linked])
            self._inputs.notes.append(
                f"With no Period_map.csv for this sample, LDS does not link the periods of {names}."
            )
            return is_linked & False
        if is_linked.any():
            self._inputs.notes.append(
                f"Linked {kind} keeps within its limits in every hour of the year, which GenX checks only with "
                "LDSAdditionalConstraints."
            )
        return is_linked

    def _hydro(self) -> dict[str, pd.Series]:
        names, is_linked = self._resources.of("hydro"), self._links_periods("hydro")
        # A case counts water by the energy that it gives, and GenX before the turbine's losses.
        efficiency = self._number("Eff_Down", 1, between=_EFFICIENCY, of=("hydro", "storage"))
        inflow = availability(self._inputs, self._resources, self._hours, "hydro", efficiency[names])
        ratio_h = efficiency * self._number("Hydro_Energy_to_Power_Ratio")
        up, down = (self._number(f"Ramp_{way}_Percentage", 1) for way in ("Up", "Dn"))
        ramp = np.fmin(up.where(up > 0), down.where(down > 0))
        least = inflow.clip(upper=self._number("Min_Power")[names], axis="columns")
        self._note_zero_ramps(names)
        if len(names):
            self._inputs.notes.append(
                "Hydro's least release is a least output, of at most the hour's inflow. It has one ramp, the lesser, "
                "and may use an hour's inflow within that hour."
            )
        return {
            "energy_profile": self._profiles.add(inflow),
            "min_profile": self._profiles.add(least, "minimum", blank=0),
            "ramp_fraction_per_h": ramp.where(ramp < 1),
            "reservoir_h": ratio_h.where(ratio_h > 0, np.where(is_linked, _YEAR_H, np.nan)),
            "budget_window_h": pd.Series(self._hours.periods["hours"].max(), names),
            "links_periods": is_linked,
        }

    def _storage(self) -> dict[str, pd.Series]:
        resources, stores = self._resources, ("storage",)
        can_exist = (resources.kind == "storage") & (choices(resources)[0] | (self._number("Existing_Cap_MW") > 0))
        if (is_asymmetric := can_exist & (resources.model == 2)).any():
            message = "sizes the charging of asymmetric storage apart from its discharging, which a case cannot state"
            for column in ("Inv_Cost_Charge_per_MWyr", "Fixed_OM_Cost_Charge_per_MWyr", "Existing_Charge_Cap_MW"):
                resources.refuse(is_asymmetric & (self._number(column) > 0), column, message)
            self._inputs.notes.append(
                "Asymmetric storage with no figures for its charger has one rating for both ways."
            )
        least_h, most_h = self._number("Min_Duration"), self._number("Max_Duration", np.nan)
        resources.refuse(can_exist & (most_h > 0) & (most_h < least_h), "Max_Duration", "is below Min_Duration")
        if (endless := resources.names[can_exist & (most_h <= 0)]).size:
            self._inputs.notes.append(f"A Max_Duration of 0 is taken for no limit in {', '.join(endless)}.")
        return {
            "charge_efficiency": self._number("Eff_Up", 1, between=_EFFICIENCY, of=stores),
            "discharge_efficiency": self._number("Eff_Down", 1),
            "self_discharge_fraction_per_h": self._number("Self_Disch", between=FRACTION, of=stores),
            "min_duration_h": least_h,
            "max_duration_h": most_h.where(most_h > 0),
            "charge_cost_usd_per_mwh": self._number("Var_OM_Cost_per_MWh_In"),
            "links_periods": self._links_periods("storage"),
        }

    def _shifts(self) -> dict[str, pd.Series]:
        names = self._resources.of("flexible_demand")
        if len(names):
            self._inputs.notes.append("Demand that shifts is served at no more than its capacity; GenX has no limit.")
        if (self._number("Flexible_Demand_Energy_Eff", 1)[names] != 1).any():
            self._inputs.notes.append("Demand that shifts loses no energy, whatever its Flexible_Demand_Energy_Eff.")
        return {
            "kind": pd.Series("shift", names),
            "availability_profile": self._profile("flexible_demand", blank=1),
            "max_delay_h": np.floor(self._number(_DELAY)),
            "max_advance_h": np.floor(self._number("Max_Flexible_Demand_Advance")),
            "variable_cost_usd_per_mwh": self._number("Var_OM_Cost_per_MWh") + self._number("Var_OM_Cost_per_MWh_In"),
        }
