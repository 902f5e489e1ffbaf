"""Emission caps, energy shares, reserve margins, and least and greatest capacities."""

from itertools import count, takewhile

import numpy as np
import pandas as pd

from modelgen.importers.genx.capacity import Limits
from modelgen.importers.genx.inputs import Inputs
from modelgen.importers.genx.network import Network
from modelgen.importers.genx.resources import AMOUNT, Resources
from modelgen.importers.genx.settings import STANDBY_USD_PER_MWH
from modelgen.importers.genx.table import Table
from modelgen.importers.source import refusal

_T_PER_MT = 1e6
_PRICE_USD = (1e-9, 1e15)


class Policies:
    """`hard_usd` is the price of missing a row that GenX does not let be missed."""

    def __init__(self, inputs: Inputs, resources: Resources, zones: pd.Series, hard_usd: float) -> None:
        self._inputs, self._resources, self._zones, self._hard_usd = inputs, resources, zones, hard_usd
        self._rows: dict[str, list[dict[str, object]]] = {"policies": [], "policy_zones": [], "policy_resources": []}
        self._margins_of: list[tuple[pd.Series, pd.Series]] = []  # each one's margin by zone, and its derating factors

    def tables(self, network: Network) -> dict[str, pd.DataFrame]:
        switch = self._inputs.switch
        if switch["CO2Cap"]:
            self._caps(switch["CO2Cap"])
        if switch["EnergyShareRequirement"]:
            self._shares()
        if switch["CapacityReserveMargin"]:
            self._margins(network)
        if any(row["penalty_usd"] == self._hard_usd for row in self._rows["policies"]):
            self._inputs.notes.append(
                f"A policy with no price for its slack may be missed at ${self._hard_usd:,.0f} a unit."
            )
        return {name: pd.DataFrame(rows) for name, rows in self._rows.items()}

    def margin_mw(self, peak_mw: pd.Series) -> pd.Series:
        """By resource, the capacity with which it would meet each of its margins alone. `peak_mw` is by zone."""
        most_mw = pd.Series(0.0, self._resources.names)
        for margins, derating in self._margins_of:
            most_mw = np.fmax(most_mw, ((1 + margins) * peak_mw).sum() / derating.where(derating > 0))
        return most_mw

    def capacity_limits(self, limits: Limits) -> None:
        for side, word, bound in (("Min", "minimum", "lower"), ("Max", "maximum", "upper")):
            if not self._inputs.switch[f"{side}CapReq"]:
                continue
            table = self._inputs.need(f"{word}_capacity_requirement", because=f"{side}CapReq is on")
            described = table.column("ConstraintDescription", "Constraint_Description")
            for row, mw in table.number(f"{side}_MW").items():
                k, description = row + 1, table.text(described)[row] if table.has(described) else ""
                tags = self._resources.tags(f"Resource_{word}_capacity_requirement", f"{side}_Cap", k, f"{side}CapTag")
                name = f"{word} {k}" + f": {description}" * bool(description)
                price = {"penalty_usd": table.figure("PriceCap", _PRICE_USD, row)} if table.has("PriceCap") else {}
                if (tagged := tags.index[tags > 0]).size:
                    limits.add(name, "capacity_mw", pd.Series(1.0, tagged), **{bound: mw}, **price)
                elif side == "Min" and mw > 0 and not price:
                    raise table.cell_error(row, "Min_MW", "cannot be met, since no resource is tagged for it")
                else:
                    self._inputs.skipped.append(f"capacity requirement {name}, for which no resource is tagged")

    def _caps(self, kind: int) -> None:
        table = self._inputs.need("CO2_cap", because="CO2Cap is on")
        for k in _numbers(table, "CO_2_Cap_Zone_"):
            if not (inside := self._by_zone(table, f"CO_2_Cap_Zone_{k}") == 1).any():
                continue
            name, figures = f"CO2 cap {k}", {"kind": "emission_cap", "penalty_usd": self._price("CO2_cap_slack", k)}
            if kind == 1:
                cap_t = _T_PER_MT * self._by_zone(table, f"CO_2_Max_Mtons_{k}")[inside].sum()
                self._add(name, figures | {"cap_t": cap_t}, inside[inside] * 1.0)
            else:
                losses = kind == 2 and bool(self._inputs.switch["StorageLosses"])
                figures |= {"rate_of": "load" if kind == 2 else "generation", "counts_storage_losses": losses}
                self._add(name, figures, self._by_zone(table, f"CO_2_Max_tons_MWh_{k}")[inside], "rate_t_per_mwh")

    def _shares(self) -> None:
        table, resources = (
            self._inputs.need("Energy_share_requirement", because="EnergyShareRequirement is on"),
            self._resources,
        )
        losses = bool(self._inputs.switch["IncludeLossesInESR"])
        for k in _numbers(table, "ESR_"):
            shares = self._by_zone(table, f"ESR_{k}").clip(lower=0)  # GenX passes over a share below 0
            tags = resources.first_bins().map(resources.tags("Resource_energy_share_requirement", "ESR", k))
            if not shares.any():
                continue
            for name in tags.index[(tags > 0) & resources.kind.isin(["storage", "flexible_demand"])][:1]:
                message = f"counts {name}, which makes no energy; a case cannot state that, so set its ESR_{k} to 0"
                raise table.error(message, f"ESR_{k}")
            if not (tags > 0).any():
                raise table.error("cannot be met, since no plant is tagged for it", f"ESR_{k}")
            # A MWh counts at most once in a case, so a row with larger multipliers is divided by the largest.
            times = max(tags.max(), 1.0)
            figures = {
                "kind": "energy_share",
                "share_of": "gross_load",
                "counts_storage_losses": losses,
                "counts_line_losses": losses,
                "penalty_usd": times * self._price("Energy_share_requirement_slack", k),
            }
            self._add(f"energy share {k}", figures, shares[shares > 0] / times, "share_fraction", tags / times)

    def _margins(self, network: Network) -> None:
        table = self._inputs.need("Capacity_reserve_margin", because="CapacityReserveMargin is on")
        has_standby = False
        for k in _numbers(table, "CapRes_"):
            margins = self._by_zone(table, f"CapRes_{k}", AMOUNT)
            derating = self._resources.tags("Resource_capacity_reserve_margin", "Derating_factor", k, "CapRes")
            lines = network.derating(k, margins.index[margins != 0])
            counted = pd.concat([derating, lines])
            has_standby |= margins.any() and (derating[self._resources.of("storage")] > 0).any()
            figures = {"kind": "hourly_margin", "penalty_usd": self._price("Capacity_reserve_margin_slack", k)}
            figures["counts_hydro_standby"] = False
            if margins.any():
                self._margins_of.append((margins[margins != 0], derating))
                self._add(f"reserve margin {k}", figures, margins[margins != 0], "margin_fraction", counted)
        if has_standby and not self._inputs.switch["StorageVirtualDischarge"]:
            raise refusal(
                "StorageVirtualDischarge = 0 keeps a store's standby out of the reserve margin, which a case cannot "
                "state; give StorageVirtualDischarge=1 to count it",
                self._inputs.settings.origin("StorageVirtualDischarge"),
            )
        if has_standby and self._inputs.settings.standby_usd_per_mwh() > STANDBY_USD_PER_MWH:
            raise refusal(
                "VirtualChargeDischargeCost raises the price of a store's standby, which a case cannot state; give "
                "VirtualChargeDischargeCost=0 to count it at no cost",
                self._inputs.settings.origin("VirtualChargeDischargeCost"),
            )
        if has_standby:
            self._inputs.notes.append(
                "A store's standby counts towards the reserve margin at no cost. GenX 0.4 puts a price on this virtual "
                "discharge, and GenX 0.3 does not count it."
            )

    def _add(
        self,
        name: str,
        figures: dict[str, object],
        by_zone: pd.Series,
        column: str = "",
        weights: pd.Series | None = None,
    ) -> None:
        """The largest of the zones' figures goes in `column`, a fraction up to 1, and the factors give the rest."""
        highest = by_zone[by_zone.abs().idxmax()]
        highest = min(highest, 1.0) if column.endswith("_fraction") else highest
        self._rows["policies"].append({"policy": name, **figures, **({column: highest} if column else {})})
        factors = by_zone / highest if highest else by_zone * 0 + 1
        self._rows["policy_zones"] += [{"policy": name, "zone": zone, "factor": each} for zone, each in factors.items()]
        if weights is not None:
            counted = weights[weights > 0].items()
            self._rows["policy_resources"] += [
                {"policy": name, "resource": each, "fraction": part} for each, part in counted
            ]

    def _by_zone(self, table: Table, column: str, between: tuple[float, float] = (-np.inf, np.inf)) -> pd.Series:
        """GenX goes by the order of the rows, whatever their labels."""
        figures, zones = table.number(column, blank=0, between=between), len(self._zones)
        if len(figures) < zones:
            raise table.error(f"needs a row for each of the {zones} zones, and has {len(figures)}", column)
        for row in figures.index[(figures.index >= zones) & (figures != 0)][:1]:
            raise table.cell_error(row, column, f"is for zone {row + 1}, which has no column of load")
        return figures[:zones].set_axis(self._zones)

    def _price(self, file: str, k: int) -> float:
        table = self._inputs.find(file)
        return table.figure("PriceCap", _PRICE_USD, k - 1) if table else self._hard_usd


def _numbers(table: Table, prefix: str) -> list[int]:
    """Those of the policies in a file."""
    if not (numbers := list(takewhile(lambda k: table.has(f"{prefix}{k}"), count(1)))):
        raise table.error(f"has no column '{prefix}1', so it states no policy")
    return numbers
