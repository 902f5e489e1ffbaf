"""Runs side by side: their costs, emissions and fleets, and what their gaps prove of the differences."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.planning.timeline import year_weights
from orchestrator.results.differences import Difference, differences
from orchestrator.results.outline import Outline
from orchestrator.results.reader import Results
from orchestrator.results.settings import settings_in_words
from orchestrator.results.tables import model_name
from orchestrator.results.targets import missed_lines, targets
from orchestrator.results.zones import POLICY_ZONE, SYSTEM, policy_zones
from orchestrator.rundir.directory import EARLIER_MODEL, FORMAT_VERSION, RunDirectory
from orchestrator.system.errors import RunError
from orchestrator.verify.tally import COST_KINDS

EXCESS_PRICES_USD_PER_T = (0, 30, 100)
_SAME_MW = 0.05  # or MWh
_ROUNDING = 1e-7  # of a cost

_PARTS = {
    "Operating": [kind for kind in COST_KINDS if kind not in ("investment", "transmission", "maintenance")],
    "Maintenance": ["maintenance"],
    "Investment": ["investment", "transmission"],
    "Other penalties": [
        "unserved",
        "overgeneration",
        "reserve_shortfall",
        "rps_shortfall",
        "capacity_shortfall",
        "policy_miss",
        "constraint_miss",
    ],
}
_MEASURES = {
    "Total": [kind for kinds in _PARTS.values() for kind in kinds],
    **_PARTS,
    "Fuel": ["fuel"],
    "Start-up": ["startup"],
    "Shut-down": ["shutdown"],
}


@dataclass(frozen=True)
class ComparisonTables:
    """The first run is the baseline. docs/results.md lists the columns."""

    runs: pd.DataFrame
    costs: pd.DataFrame
    yearly: pd.DataFrame
    capacity: pd.DataFrame
    notes: list[str]
    totals: pd.DataFrame = field(default_factory=pd.DataFrame)
    missed: list[str] = field(default_factory=list)
    inputs: pd.DataFrame = field(default_factory=pd.DataFrame)
    builds: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True)
class _Run:
    name: str
    case: Case
    results: Results
    format_version: int  # each has its own rules

    @property
    def objective_usd(self) -> float:
        return self.results.summary["objective"]

    @property
    def gap_usd(self) -> float:
        bound_usd = self.results.summary["lower_bound"]
        return np.nan if bound_usd is None else max(0.0, self.objective_usd - bound_usd)

    @property
    def excess_t(self) -> pd.Series:
        return self.results.policy.set_index("year")["emission_excess_t"]

    def scopes(self, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """Rows of no zone are penalties for missed targets, which are the policy zone's."""
        zones = policy_zones(self.case)
        return {SYSTEM: table} | ({POLICY_ZONE: table[table["zone"].isin([*zones, ""])]} if zones else {})


def comparison_tables(directories: list[RunDirectory]) -> ComparisonTables:
    names = _names([run.path for run in directories])
    runs = [
        _Run(name, run.case, Results(run.path), run.format_version)
        for name, run in zip(names, directories, strict=True)
    ]
    for run, directory in zip(runs, directories, strict=True):
        if not run.results.summary["verified"]:
            raise RunError(f"{directory.path} has no verified plan to compare. Go on with `decarb resume`.")
    missed = [f"{run.name}: {line}" for run in runs for line in missed_lines(targets(run.case, run.results))]
    inputs = [(run.name, *each) for run in runs[1:] for each in differences(runs[0].case, run.case)]
    return ComparisonTables(
        runs=pd.DataFrame(map(_overview, runs)),
        costs=pd.DataFrame([row for run in runs for row in _cost_rows(run, runs[0])]),
        yearly=pd.concat(map(_yearly, runs), ignore_index=True),
        capacity=pd.concat(map(_capacity, runs), ignore_index=True),
        notes=missed + [f"{run.name}: {note}" for run in runs for note in _notes(run, runs[0])],
        totals=pd.DataFrame([_totals(run, runs[0]) for run in runs]),
        missed=missed,
        inputs=pd.DataFrame(inputs, columns=["run", *Difference._fields]),
        builds=_builds(runs),
    )


def _names(paths: list[Path]) -> list[str]:
    """The folders' own names, numbered if two are the same. A comparison is sent to others, so it shows no path."""
    if len(paths) < 2 or len(set(paths)) < len(paths):
        raise RunError("Name two or more runs to compare, each once.")
    names = [path.name for path in paths]
    return names if len(set(names)) == len(names) else [f"{name} ({place})" for place, name in enumerate(names, 1)]


def _overview(run: _Run) -> dict[str, object]:
    summary = run.results.summary
    return {
        "run": run.name,
        "case": summary["case"],
        "model": model_name(summary["clustered"]),
        "investments_held": summary["investments_held"],
        "objective_usd": run.objective_usd,
        "gap": np.nan if summary["gap"] is None else summary["gap"],
        "gap_usd": run.gap_usd,
        "policy_zone": ", ".join(policy_zones(run.case)),
        "hours": Outline(run.case, run.results).hours,
        "method": summary["method"],
        "settings": settings_in_words(summary),
    }


def _totals(run: _Run, baseline: _Run) -> dict[str, object]:
    """The gaps bound the objectives, which count the penalties, so the verdict is on those."""
    costs, outline = run.results.costs, Outline(run.case, run.results)
    parts = {
        f"{part.lower()}_usd": costs.loc[costs["kind"].isin(_PARTS[part]), "discounted_cost_usd"].sum()
        for part in ("Investment", "Maintenance", "Operating")
    }
    return {
        "run": run.name,
        **parts,
        "total_usd": sum(parts.values()),
        "penalties_usd": run.results.summary["slack_cost"],
        "cost_usd_per_mwh": outline.cost_usd_per_mwh or np.nan,
        "verdict": "" if run is baseline else _verdict(run, baseline, run.objective_usd - baseline.objective_usd),
    }


def _verdict(run: _Run, baseline: _Run, difference_usd: float, scope: str = SYSTEM) -> str:
    """On a difference between the two objectives. Every table takes its verdicts from here."""
    if _unlike(run, baseline, scope):
        return "not like for like"
    gaps_usd = run.gap_usd + baseline.gap_usd + _ROUNDING * abs(baseline.objective_usd)
    return "proven" if abs(difference_usd) > gaps_usd else "not proven"  # false where a gap is unknown


def _builds(runs: list[_Run]) -> pd.DataFrame:
    """Each change of capacity that is not the same in all the runs, with a row for each run."""
    key, amounts = ["year", "resource", "change"], ["capacity_mw", "capacity_mwh"]
    changes = {run.name: run.results.changes.set_index(key)[amounts].astype(float) for run in runs}
    every = pd.concat(changes.values()).index.unique().sort_values()
    filled = {name: rows.reindex(every, fill_value=0.0) for name, rows in changes.items()}
    differs = (np.ptp([rows.to_numpy() for rows in filled.values()], axis=0) >= _SAME_MW).any(axis=1)
    return pd.concat({name: rows[differs] for name, rows in filled.items()}, names=["run"]).reset_index()


def _discounted(run: _Run) -> dict[tuple[str, str], float]:
    """(scope, measure) -> dollars"""
    excess_t = run.excess_t @ pd.Series(year_weights(run.case))
    found = {}
    for scope, costs in run.scopes(run.results.costs).items():
        for measure, kinds in _MEASURES.items():
            found[scope, measure] = costs.loc[costs["kind"].isin(kinds), "discounted_cost_usd"].sum()
        for price in EXCESS_PRICES_USD_PER_T:
            found[scope, f"Total at ${price} per excess ton"] = found[scope, "Total"] + price * excess_t
    return found


def _cost_rows(run: _Run, baseline: _Run) -> list[dict[str, object]]:
    base, rows = _discounted(baseline), []
    for (scope, measure), cost_usd in _discounted(run).items():
        difference_usd, verdict = np.nan, ""
        if run is not baseline and (scope, measure) in base:
            difference_usd = cost_usd - base[scope, measure]
            verdict = _verdict(run, baseline, difference_usd, scope)
            # A gap bounds the objective alone. An equally good plan may divide it among its parts quite differently.
            rest_usd = abs(cost_usd - run.objective_usd) + abs(base[scope, measure] - baseline.objective_usd)
            is_objective = measure.startswith("Total") and rest_usd <= _ROUNDING * abs(baseline.objective_usd)
            if verdict == "proven" and not is_objective:
                verdict = "above the gaps"
        labels = {"run": run.name, "model": model_name(run.results.summary["clustered"])}
        amounts = {"discounted_cost_usd": cost_usd, "difference_usd": difference_usd}
        rows.append({**labels, "scope": scope, "measure": measure, **amounts, "verdict": verdict})
    return rows


def _yearly(run: _Run) -> pd.DataFrame:
    years, policy, emissions = run.case.years.index, run.results.policy.set_index("year"), run.results.emissions

    def by_year(rows: pd.DataFrame, column: str) -> pd.Series:
        return rows.groupby("year")[column].sum().reindex(years, fill_value=0.0)

    frames = []
    for scope, costs in run.scopes(run.results.costs).items():
        columns = {
            f"{measure.lower().replace('-', '').replace(' ', '_')}_usd": by_year(
                costs[costs["kind"].isin(kinds)], "cost_usd"
            )
            for measure, kinds in _MEASURES.items()
        }
        # Imports are burned somewhere else in the system, so they are no part of its fuel emissions.
        columns["fuel_emissions_t"] = by_year(
            run.scopes(emissions[emissions["source"] == "fuel"])[scope], "emissions_t"
        )
        columns["capped_emissions_t"] = policy["emissions_t"]
        columns |= {name: policy[name] for name in ("emission_cap_t", "emission_excess_t")}
        frames.append(pd.concat({(run.name, scope): pd.DataFrame(columns)}, names=["run", "scope"]))
    return pd.concat(frames).reset_index()


def _capacity(run: _Run) -> pd.DataFrame:
    capacity = run.results.capacity
    fleets = {
        (run.name, scope): rows.groupby(["year", "technology"])[["in_service_mw", "in_service_mwh"]].sum()
        for scope, rows in run.scopes(capacity[~capacity["resource"].isin(run.case.lines.index.unique("line"))]).items()
    }
    return pd.concat(fleets, names=["run", "scope"]).reset_index()


def _notes(run: _Run, baseline: _Run) -> list[str]:
    summary, notes = run.results.summary, []
    if summary["clustered"]:
        notes.append("its costs and emissions are those of the linear model. Evaluate it to compare like with like.")
    if run.format_version < FORMAT_VERSION:
        notes.append(EARLIER_MODEL)
    if summary["lower_bound"] is None:
        notes.append("it has no proven bound, so no difference from it is proven.")
    if differing := _unlike(run, baseline, POLICY_ZONE):
        notes.append(f"not like for like. It differs from {baseline.name} in its {', '.join(differing)}.")
    return notes


def _unlike(run: _Run, baseline: _Run, scope: str) -> list[str]:
    """What keeps the two runs' costs in this scope from measuring the same thing."""
    ours, theirs = run.case, baseline.case
    weights, base_weights = year_weights(ours), year_weights(theirs)
    same_years = weights.keys() == base_weights.keys()
    unlike = {
        "model": run.results.summary["clustered"] != baseline.results.summary["clustered"],
        "model's rules": run.format_version != baseline.format_version,
        "years": not same_years,
        "discount weights": same_years and not all(math.isclose(weights[year], base_weights[year]) for year in weights),
        "periods": not ours.periods.sort_index().equals(theirs.periods.sort_index()),
        "policy zones": scope == POLICY_ZONE and set(policy_zones(ours)) != set(policy_zones(theirs)),
    }
    return [name for name, differs in unlike.items() if differs]
