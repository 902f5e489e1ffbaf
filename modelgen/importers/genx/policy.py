"""Emission caps, energy shares, reserve margins, and least and greatest capacities."""

from collections.abc import Iterator
from itertools import count, takewhile

import numpy as np
import pandas as pd

from modelgen.importers.genx.capacity import Limits
from modelgen.importers.genx.inputs import Inputs, column_of
from modelgen.importers.genx.network import Network
from modelgen.importers.genx.resources import Resources
from modelgen.importers.source import Sheet

_T_PER_MT = 1e6


class Policies:
    """`hard_usd` is the price of missing a row that GenX does not let be missed."""

    def __init__(self, inputs: Inputs, resources: Resources, zones: pd.Series, hard_usd: float) -> None:
        self._inputs, self._resources, self._zones, self._hard_usd = inputs, resources, zones, hard_usd
        self._rows: dict[str, list[dict[str, object]]] = {"policies": [], "policy_zones": [], "policy_resources": []}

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

    def capacity_limits(self, limits: Limits) -> None:
        for side, word, bound in (("Min", "minimum", "lower"), ("Max", "maximum", "upper")):
            if not self._inputs.switch[f"{side}CapReq"]:
                continue
            sheet = self._inputs.need(f"{word}_capacity_requirement", because=f"{side}CapReq is on")
            described = column_of(sheet, "ConstraintDescription", "Constraint_Description")
            for row, mw in sheet.number(f"{side}_MW").items():
                k, at = row + 1, pd.Index([row])
                tags = self._resources.tags(
                    f"Resource_{word}_capacity_requirement", f"{side}_Cap_{k}", f"{side}CapTag_{k}"
                )
                name = f"{word} {k}" + (f": {sheet.text(described, at).iloc[0]}" if sheet.has(described) else "")
                price = {"penalty_usd": sheet.number("PriceCap", at).iloc[0]} if sheet.has("PriceCap") else {}
                if (tagged := tags[(tags == 1) & (self._resources.kind != "")]).size:
                    limits.add(name, "capacity_mw", tagged, **{bound: mw}, **price)
                elif side == "Min" and mw > 0:
                    raise sheet.error(f"asks for {mw:,g} MW in row {k}, but no resource is tagged for it")

    def _caps(self, kind: int) -> None:
        sheet = self._inputs.need("CO2_cap", because="CO2Cap is on")
        for k in _numbers(sheet, "CO_2_Cap_Zone_"):
            if not (inside := self._by_zone(sheet, f"CO_2_Cap_Zone_{k}") == 1).any():
                continue
            name, figures = f"CO2 cap {k}", {"kind": "emission_cap", "penalty_usd": self._price("CO2_cap_slack", k)}
            if kind == 1:
                cap_t = _T_PER_MT * self._by_zone(sheet, f"CO_2_Max_Mtons_{k}")[inside].sum()
                self._add(name, figures | {"cap_t": cap_t}, inside[inside] * 1.0)
            else:
                losses = kind == 2 and bool(self._inputs.switch["StorageLosses"])
                figures |= {"rate_of": "load" if kind == 2 else "generation", "counts_storage_losses": losses}
                self._add(name, figures, self._by_zone(sheet, f"CO_2_Max_tons_MWh_{k}")[inside], "rate_t_per_mwh")

    def _shares(self) -> None:
        sheet, resources = (
            self._inputs.need("Energy_share_requirement", because="EnergyShareRequirement is on"),
            self._resources,
        )
        losses = bool(self._inputs.switch["IncludeLossesInESR"])
        if losses:
            self._inputs.notes.append("An energy share counts the losses of storage, but not those of lines.")
        for k in _numbers(sheet, "ESR_"):
            shares, tags = (
                self._by_zone(sheet, f"ESR_{k}"),
                resources.tags("Resource_energy_share_requirement", f"ESR_{k}"),
            )
            if (others := tags.index[(tags > 0) & resources.kind.isin(["storage", "flexible_demand"])]).size:
                self._inputs.skipped.append(f"ESR_{k} of {', '.join(others)}, which make no energy")
            figures = {
                "kind": "energy_share",
                "counts_storage_losses": losses,
                "penalty_usd": self._price("Energy_share_requirement_slack", k),
            }
            if shares.any():
                counted = tags[resources.of("thermal", "renewables", "firm", "hydro")]
                self._add(f"energy share {k}", figures, shares[shares > 0], "share_fraction", counted)

    def _margins(self, network: Network) -> None:
        sheet = self._inputs.need("Capacity_reserve_margin", because="CapacityReserveMargin is on")
        for k in _numbers(sheet, "CapRes_"):
            margins = self._by_zone(sheet, f"CapRes_{k}")
            derating = self._resources.tags("Resource_capacity_reserve_margin", f"Derating_factor_{k}", f"CapRes_{k}")
            counted = pd.concat([derating[self._resources.kind != ""], network.derating(k)])
            figures = {"kind": "hourly_margin", "penalty_usd": self._price("Capacity_reserve_margin_slack", k)}
            if margins.any():
                self._add(f"reserve margin {k}", figures, margins[margins != 0], "margin_fraction", counted)
        self._inputs.notes.append("A store's standby for the reserve margin, GenX's virtual discharge, costs nothing.")

    def _add(
        self,
        name: str,
        figures: dict[str, object],
        by_zone: pd.Series,
        column: str = "",
        weights: pd.Series | None = None,
    ) -> None:
        """The highest of the zones' figures goes in `column`, and the others become factors."""
        highest = by_zone.max()
        self._rows["policies"].append({"policy": name, **figures, **({column: highest} if column else {})})
        factors = by_zone / highest if highest else by_zone * 0 + 1
        self._rows["policy_zones"] += [{"policy": name, "zone": zone, "factor": each} for zone, each in factors.items()]
        if weights is not None:
            counted = weights[weights > 0].items()
            self._rows["policy_resources"] += [
                {"policy": name, "resource": each, "fraction": part} for each, part in counted
            ]

    def _by_zone(self, sheet: Sheet, column: str) -> pd.Series:
        if sheet.has("Network_zones"):
            sheet.text("Network_zones")  # GenX goes by the order of the rows
        return sheet.number(column, pd.RangeIndex(len(self._zones)), blank=0).set_axis(self._zones)

    def _price(self, file: str, k: int) -> float:
        sheet = self._inputs.find(file)
        return (
            float(sheet.number("PriceCap", pd.Index([k - 1]), between=(1e-9, np.inf)).iloc[0])
            if sheet
            else self._hard_usd
        )


def _numbers(sheet: Sheet, prefix: str) -> Iterator[int]:
    return takewhile(lambda k: sheet.has(f"{prefix}{k}"), count(1))
