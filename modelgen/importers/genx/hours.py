"""The periods, and the load, unserved steps and fuels that go by their hours."""

from itertools import count, takewhile
from pathlib import Path

import numpy as np
import pandas as pd

from modelgen.importers.genx.inputs import Inputs, column_of
from modelgen.importers.profiles import Profiles
from modelgen.importers.source import File, Sheet

_WEEK_H = 168


class Hours:
    """`rows` are those of the hourly tables that the case takes, period by period."""

    def __init__(self, inputs: Inputs, weeks_file: Path | None) -> None:
        self._inputs, self.demand = inputs, inputs.need("Demand_data", "Load_data", hourly=True).filled()
        self.count = int(self.demand.number("Time_Index", blank=np.nan).count())
        lengths, weights_h, self.order = *self._own_periods(), pd.DataFrame()
        firsts = np.arange(len(weights_h)) * lengths
        names = (
            [f"period {k + 1:0{len(str(len(firsts)))}}" for k in range(len(firsts))] if len(firsts) > 1 else ["year"]
        )
        days = firsts // 24 % 365 + 1
        if weeks_file and len(firsts) > 1:
            inputs.skipped.append(f"{weeks_file.name}: the whole file, since the folder has a sample of its own")
        if weeks_file and len(firsts) == 1:
            sheet = Sheet(File(weeks_file, ["week", "weight_h"]), {"week": int}).filled()
            weeks = sheet.integer("week", between=(1, self.count // _WEEK_H)).to_numpy()
            lengths, weights_h = _WEEK_H, sheet.number("weight_h", between=(1e-9, 1e6)).to_numpy()
            firsts, names = (weeks - 1) * _WEEK_H, [f"week {week:02}" for week in weeks]
            days = firsts // 24 % 365 + 1
        elif len(firsts) > 1 and (period_map := inputs.find("Period_map", hourly=True)):
            place = period_map.integer("Rep_Period_Index", between=(1, len(names))) - 1
            self.order = pd.DataFrame(
                {"position": period_map.integer("Period_Index"), "period": np.array(names)[place]}
            )
            own_place = period_map.integer("Rep_Period").groupby(place).first().reindex(range(len(names)), fill_value=1)
            days = (own_place.to_numpy() - 1) * lengths // 24 % 365 + 1
        elif inputs.switch["TimeDomainReduction"] and len(firsts) == 1:
            inputs.notes.append(
                "TimeDomainReduction is on, but the folder holds no sample, so the case has every hour."
            )
        self.periods = pd.DataFrame(
            {"period": names, "hours": lengths, "weight": weights_h / lengths, "first_day": days}
        )
        self.rows = pd.Index((firsts[:, None] + np.arange(lengths)).ravel())
        self.keys = pd.DataFrame(
            {"period": np.repeat(names, lengths), "hour": np.tile(np.arange(lengths) + 1, len(names))}
        )

    def series(
        self, sheet: Sheet, column: str, skipped: int = 0, between: tuple[float, float] = (-np.inf, np.inf)
    ) -> np.ndarray:
        if len(sheet.index) < self.count + skipped:
            raise sheet.error(f"has {len(sheet.index) - skipped:,} hours, and the load has {self.count:,}")
        return sheet.number(column, self.rows + skipped, between=between).to_numpy()

    def load_mw(self) -> pd.DataFrame:
        """With a column for each zone's number."""
        columns = (column_of(self.demand, f"Demand_MW_z{zone}", f"Load_MW_z{zone}") for zone in count(1))
        found = list(takewhile(self.demand.has, columns)) or ["Demand_MW_z1"]
        return pd.DataFrame({zone: self.series(self.demand, column) for zone, column in enumerate(found, 1)})

    def unserved_steps(self) -> tuple[float, pd.DataFrame]:
        """The price of the last resort, and the steps that come before it."""
        sheet = self.demand
        rows = sheet.number("Demand_Segment", blank=np.nan).dropna().index
        cost = column_of(sheet, "Cost_of_Demand_Curtailment_per_MW", "Cost_of_demand_curtailment_perMW")
        price = sheet.number("Voll", sheet.index[:1], between=(1e-9, 1e12)).iloc[0] * sheet.number(
            cost, rows, between=(0, 1e6)
        )
        fraction = sheet.number("Max_Demand_Curtailment", rows, between=(0, 1))
        steps = pd.DataFrame({"step": np.arange(len(rows)) + 1, "load_fraction": fraction, "price_usd_per_mwh": price})
        if len(steps) and fraction.iloc[0] == 1:
            return float(price.iloc[0]), steps[1:]
        self._inputs.notes.append("No step lets all load go unserved, so a last resort costs ten times Voll.")
        return 10 * float(sheet.number("Voll", sheet.index[:1]).iloc[0]), steps

    def fuels(self, names: list[str], profiles: Profiles) -> pd.DataFrame:
        """By fuel: its emissions, its highest price, and the profile of its price."""
        sheet = self._inputs.find("Fuels_data", hourly=True) or self._inputs.need("Fuels_data")
        known = [name for name in names if name != "None"]
        if sheet.has("Cost_per_MMBtu"):  # the oldest layout has a row for each fuel
            row = pd.Series(sheet.index, sheet.text("Fuel"))
            if missing := [name for name in known if name not in row]:
                raise sheet.error(f"has no row for the fuel {missing[0]!r}")
            emissions = sheet.number("CO2_content_tons_per_MMBtu", row[known])
            prices = pd.DataFrame(dict(sheet.number("Cost_per_MMBtu", row[known])), range(len(self.rows)))
        else:
            emissions = pd.Series({name: sheet.number(name, sheet.index[:1]).iloc[0] for name in known}, dtype=float)
            prices = pd.DataFrame({name: self.series(sheet, name, 1, (0, 1e9)) for name in known})
        shapes = profiles.add((prices / prices.max()).fillna(1.0), "price", blank=1)
        fuels = pd.DataFrame(
            {"emissions_t_per_mmbtu": emissions, "price_usd_per_mmbtu": prices.max(), "price_profile": shapes}
        )
        return fuels.reindex(names).fillna(
            {"emissions_t_per_mmbtu": 0.0, "price_usd_per_mmbtu": 0.0, "price_profile": ""}
        )

    def _own_periods(self) -> tuple[int, np.ndarray]:
        """Their length, and the hours that each stands for."""
        sheet, first = self.demand, self.demand.index[:1]
        periods = int(sheet.integer(column_of(sheet, "Rep_Periods", "Subperiods"), first, (1, self.count)).iloc[0])
        column = column_of(sheet, "Timesteps_per_Rep_Period", "Hours_per_period")
        length_h = int(sheet.integer(column, first, (1, 1e6)).iloc[0])
        if periods * length_h != self.count:
            raise sheet.error(f"has {self.count:,} hours, and not {periods} periods of {length_h:,}", column)
        return length_h, sheet.number("Sub_Weights", sheet.index[:periods], between=(1e-9, 1e9)).to_numpy()
