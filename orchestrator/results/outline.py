"""The plan in plain words, and the few figures that they rest on."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from modelgen.case.case import Case
from modelgen.case.coverage import hours_held
from modelgen.planning.timeline import year_weights
from orchestrator.results.reader import Results
from orchestrator.results.summary import dollars
from orchestrator.results.targets import Target, amount, targets
from orchestrator.verify.tally import MISSES, SLACKS

PENALTIES = (*SLACKS, *MISSES)
CHANGES = {
    "built": "Built",
    "retired": "Retired",
    "planned_addition": "Added as planned",
    "planned_closure": "Closed as planned",
    "end_of_life": "Worn out",
    "replaced": "Replaced when worn out",
}


@dataclass(frozen=True)
class Outline:
    """Of a run that has a verified plan."""

    case: Case
    results: Results

    @cached_property
    def targets(self) -> list[Target]:
        return targets(self.case, self.results)

    @cached_property
    def yearly(self) -> pd.DataFrame:
        """By year, undiscounted: load_mwh, cost_usd without penalties, cost_usd_per_mwh, penalties_usd, emissions_t."""
        case, costs, emissions = self.case, self.results.costs, self.results.emissions
        load_mwh = case.load.sum(axis="columns").groupby(["year", "period"]).sum().unstack() @ case.periods["weight"]
        is_penalty = costs["kind"].isin(PENALTIES)
        cost_usd = costs["cost_usd"].mask(is_penalty, 0).groupby(costs["year"]).sum()
        columns = {"load_mwh": load_mwh, "cost_usd": cost_usd, "cost_usd_per_mwh": cost_usd / load_mwh[load_mwh > 0]}
        columns["penalties_usd"] = costs["cost_usd"].where(is_penalty, 0).groupby(costs["year"]).sum()
        columns["emissions_t"] = emissions[emissions["source"] == "fuel"].groupby("year")["emissions_t"].sum()
        return pd.DataFrame(columns)

    @property
    def cost_usd(self) -> float:
        """The present value, without penalties."""
        return self.results.summary["objective"] - self.results.summary["slack_cost"]

    @property
    def cost_usd_per_mwh(self) -> float | None:
        """The price that, paid for every MWh of load, has the same present value."""
        load_mwh = self.yearly["load_mwh"] @ pd.Series(year_weights(self.case))
        return self.cost_usd / load_mwh if load_mwh > 0 else None

    @property
    def hours(self) -> str:
        """Those that the cost and the bound cover."""
        if sample := self.results.summary.get("sample"):
            kind = "a sample of " * sample["sampled"]
            return f"{kind}{sample['hours']:,} hours that stand for {sample['of_hours']:,}"
        hours = hours_held(self.case)
        # Results of format 1 do not say whether they are of a sample.
        return f"all {hours:,} hours of each year" if "sample" in self.results.summary else f"{hours:,} hours a year"

    def sentences(self) -> list[str]:
        return [self._fleet(), self._cost(), self._targets(), self._proof()]

    def _fleet(self) -> str:
        changes, years = self.results.changes, self.case.years.index
        is_line = changes["resource"].isin(self.case.lines.index.unique("line"))
        by_change = changes[~is_line].groupby("change")["capacity_mw"].sum()
        built = changes[(changes["change"] == "built") & (changes["capacity_mw"] >= 0.05)]
        largest = built.groupby("technology")["capacity_mw"].sum().sort_values(ascending=False)
        parts = [f"{amount(mw, 'MW')} of {technology}" for technology, mw in largest[:5].items()]
        parts += [f"{amount(largest[5:].sum(), 'MW')} of other kinds"] * (len(largest) > 5)
        span = f"From {years[0]} to {years[-1]}" if len(years) > 1 else f"In {years[0]}"
        retired = amount(by_change["retired"], "MW") if "retired" in by_change else "nothing"
        words = f"{span} the plan builds {listed(parts) or 'nothing'}. It retires {retired} by choice"
        closed_mw = by_change.reindex(["planned_closure", "end_of_life"]).sum()
        return words + f", and {amount(closed_mw, 'MW')} close as planned or wear out" * bool(closed_mw) + "."

    def _cost(self) -> str:
        summary, usd_per_mwh = self.results.summary, self.cost_usd_per_mwh
        words = f"{'In the linear model it' if summary['clustered'] else 'It'} costs {dollars(self.cost_usd)}"
        first, last = self.case.years.index[0], self.case.settings.discounting.end_year - 1
        if self.case.years["weight"].notna().any():
            words += " with the years weighted as the case states"
        else:
            words += f" over the years {first} to {last}, discounted" if last > first else f" in {first}"
        words += "." if usd_per_mwh is None else f", or ${usd_per_mwh:,.2f} for each MWh of load."
        penalties = f" Penalties of {dollars(summary['slack_cost'])} for what it misses come on top."
        return words + penalties * (summary["slack_cost"] >= 1)

    def _targets(self) -> str:
        missed = "; ".join(dict.fromkeys(each.target for each in self.targets if each.missed_by))
        moot = "; ".join(dict.fromkeys(each.target for each in self.targets if each.is_moot))
        costs = self.results.costs
        sheds = costs.loc[costs["kind"] == "unserved_steps", "cost_usd"].sum() >= 1
        load = "It sheds some load at the prices that the case sets for that" if sheds else "It serves the load"
        if missed:
            words = f"It does not meet every requirement. It misses: {missed}." + (f" {load}." if sheds else "")
        elif all(each.is_moot for each in self.targets):
            words = f"{load}, and has no targets to meet."
        else:
            words = f"{load}, and meets every {'other ' if moot else ''}target in every year."
        return f"No zone is put under: {moot}. {words}" if moot else words

    def _proof(self) -> str:
        summary = self.results.summary
        if summary["gap"] is None:
            return f"How near the best it is has not been proven. It was checked on {self.hours}."
        rival = "way to operate this fleet" if summary["investments_held"] else "plan"
        open_usd = dollars(max(0.0, summary["objective"] - summary["lower_bound"]))
        counted = ", with penalties counted" * (summary["slack_cost"] >= 1)
        return (
            f"It is proven that no {rival} is cheaper by more than {100 * summary['gap']:.3f} %, or {open_usd}"
            f"{counted}. That holds on {self.hours}."
        )


def listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
