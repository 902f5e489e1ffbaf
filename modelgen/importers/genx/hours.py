"""The periods, and the load and unserved steps that go by their hours."""

from contextlib import suppress
from itertools import count, takewhile
from pathlib import Path

import numpy as np
import pandas as pd

from modelgen.case.errors import CaseError, InputFault
from modelgen.importers.genx.inputs import Inputs
from modelgen.importers.genx.table import Table
from modelgen.importers.source import File, Sheet

_WEEK_H, _YEAR_H = 168, 8760
_POSITIVE = (1e-9, 1e12)


class Hours:
    """`rows` are those of the hourly tables that the case takes, period by period.

    `order` lines the periods up as a year. It is empty unless a store `links_periods` and the folder has a map.
    """

    def __init__(self, inputs: Inputs, weeks_file: Path | None, is_one_file: bool, links_periods: bool) -> None:
        self._inputs, self._demand = inputs, inputs.need("Demand_data", "Load_data", hourly=True).filled()
        self.count = int(self._demand.number("Time_Index", blank=np.nan).count())
        if not self.count:
            raise self._demand.error("is blank, and must number the hours", "Time_Index")
        length_h, weights_h = self._own_periods(is_one_file)
        places, self.order = np.arange(len(weights_h)), pd.DataFrame()
        names = [f"period {k + 1:0{len(str(len(places)))}}" for k in places] if len(places) > 1 else ["year"]
        in_year = places
        if len(places) > 1:
            if weeks_file:
                inputs.skipped.append(f"{weeks_file.name}: the whole file, since the folder has a sample of its own")
            period_map = inputs.find("Period_map", hourly=True) or inputs.find("Period_map")
            if period_map and links_periods:
                self.order, in_year = _mapped(period_map, names)
            elif period_map:
                with suppress(CaseError):  # it then only dates the periods, and may be that of another sample
                    in_year = _mapped(period_map, names)[1]
        elif weeks_file:
            length_h, (places, weights_h) = _WEEK_H, self._weeks(weeks_file)
            names, in_year = [f"week {place + 1:02}" for place in places], places
        elif inputs.switch["TimeDomainReduction"]:
            inputs.notes.append(
                "TimeDomainReduction is on, but the folder holds no sample, so the case has every hour."
            )
        first_days = in_year * length_h // 24 % 365 + 1
        self.periods = pd.DataFrame(
            {"period": names, "hours": length_h, "weight": weights_h / length_h, "first_day": first_days}
        )
        self.rows = pd.Index((places[:, None] * length_h + np.arange(length_h)).ravel())
        self.keys = pd.DataFrame(
            {"period": np.repeat(names, length_h), "hour": np.tile(np.arange(length_h) + 1, len(names))}
        )

    def series(
        self, table: Table, column: str, skipped: int = 0, between: tuple[float, float] = (-np.inf, np.inf)
    ) -> np.ndarray:
        """`skipped` rows stand above the first hour."""
        if len(table.index) != self.count + skipped and table is not self._demand:
            raise table.error(f"has {max(len(table.index) - skipped, 0):,} hours, and the load has {self.count:,}")
        return table.number(column, self.rows + skipped, between=between).to_numpy()

    def load_mw(self) -> pd.DataFrame:
        """With a column for each zone's number."""
        table = self._demand
        columns = (table.column(f"Demand_MW_z{zone}", f"Load_MW_z{zone}") for zone in count(1))
        found = list(takewhile(table.has, columns)) or ["Demand_MW_z1"]
        return pd.DataFrame({zone: self.series(table, column) for zone, column in enumerate(found, 1)})

    def unserved_steps(self) -> tuple[float, pd.DataFrame]:
        """The price of the last resort, and the steps that come before it."""
        table = self._demand
        rows, voll_usd = table.number("Demand_Segment", blank=np.nan).dropna().index, table.figure("Voll", _POSITIVE)
        cost = table.column("Cost_of_Demand_Curtailment_per_MW", "Cost_of_demand_curtailment_perMW")
        price_usd = voll_usd * table.number(cost, rows, between=(0, 1e6))
        fraction = table.number("Max_Demand_Curtailment", rows, between=(0, 1))
        steps = pd.DataFrame(
            {"step": np.arange(len(rows)) + 1, "load_fraction": fraction, "price_usd_per_mwh": price_usd}
        )
        if len(steps) and fraction.iloc[0] == 1 and price_usd.iloc[0] > 0:
            return float(price_usd.iloc[0]), steps[1:]
        self._inputs.notes.append("The first demand segment is no last resort, so one is added at ten times Voll.")
        return 10 * voll_usd, steps

    def _own_periods(self, is_one_file: bool) -> tuple[int, np.ndarray]:
        """Their length, and the hours that each stands for."""
        wraps = self._inputs.settings.wraps
        if not is_one_file or wraps or self._inputs.sample_folder:
            return self._stated_periods()
        # Up to version 0.3.4, GenX reads the cells of the periods only with OperationWrapping = 1, and later always.
        # Both have this layout, so the cells tell which is meant: they hold where they describe the table's hours.
        try:
            length_h, weights_h = self._stated_periods()
            if weights_h.sum() >= self.count:
                return length_h, weights_h
        except CaseError as error:
            if wraps is None and self._demand.has("Sub_Weights") and self.count < _YEAR_H:
                advice = InputFault(
                    "To take the hours as one period and weigh each 1, give --setting OperationWrapping=0"
                )
                raise CaseError([*error.problems, advice]) from None
        self._inputs.notes.append("The hours are one period and weigh 1 each, as with OperationWrapping = 0.")
        return self.count, np.array([float(self.count)])

    def _stated_periods(self) -> tuple[int, np.ndarray]:
        table, first = self._demand, self._demand.index[:1]
        periods = int(table.integer(table.column("Rep_Periods", "Subperiods"), first, (1, self.count)).iloc[0])
        column = table.column("Timesteps_per_Rep_Period", "Hours_per_period")
        length_h = int(table.integer(column, first, (1, 1e6)).iloc[0])
        if periods * length_h != self.count:
            message = f"makes {periods * length_h:,} hours in all periods, but Time_Index counts {self.count:,}"
            raise table.cell_error(0, column, message)
        weights_h = table.number("Sub_Weights", table.index[:periods], between=_POSITIVE).to_numpy()
        if self._inputs.settings.wraps is False and weights_h.sum() > self.count:
            self._inputs.skipped.append("settings: OperationWrapping, since the periods have weights")
        return length_h, weights_h

    def _weeks(self, path: Path) -> tuple[np.ndarray, np.ndarray]:
        """Their places in the year from 0, and the hours that each stands for."""
        sheet = Sheet(File(path, ["week", "weight_h"]), {"week": int}).filled()
        if self.count < _WEEK_H:
            raise sheet.error(f"names weeks, but the load has only {self.count} hours")
        weeks = sheet.integer("week", between=(1, self.count // _WEEK_H)).sort_values()
        return weeks.to_numpy() - 1, sheet.number("weight_h", weeks, between=_POSITIVE).to_numpy()


def _mapped(period_map: Table, names: list[str]) -> tuple[pd.DataFrame, np.ndarray]:
    """The rows of period_order.csv, and each period's own place in the year from 0."""
    place = period_map.integer("Rep_Period_Index", between=(1, len(names))) - 1
    if absent := sorted(set(range(len(names))) - set(place)):
        raise period_map.error(f"never names period {absent[0] + 1}", "Rep_Period_Index")
    order = pd.DataFrame({"position": period_map.integer("Period_Index"), "period": np.array(names)[place]})
    return order, period_map.integer("Rep_Period").groupby(place).first().to_numpy() - 1
