"""The form of a plan's yearly tables. A faulty row is reported and left out, so that the other checks can go on."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.schema import EXISTING
from orchestrator.run.plan import Plan
from orchestrator.verify.findings import TOLERANCE_MW, Findings, Violation

POLICY_SLACKS = ("emission_excess_t", "rps_shortfall_mwh", "capacity_shortfall_mw")


def sound_plan(case: Case, plan: Plan, findings: Findings) -> Plan:
    years, resources = list(case.years.index), case.resources().index
    vintages = [EXISTING, *years]

    def sound(name: str, key: list[str], known: dict[str, Collection], amounts: tuple[str, ...] = ()) -> pd.DataFrame:
        table = _with_columns(name, getattr(plan, name), list(dict.fromkeys([*key, *known, *amounts])), findings)
        numbers = table[list(amounts)].apply(pd.to_numeric, errors="coerce").astype(float)
        faults = [("unknown_name", column, ~table[column].isin(names)) for column, names in known.items()]
        faults += [("not_finite", column, ~np.isfinite(numbers[column])) for column in amounts]
        faults += [("negative_value", column, numbers[column] < -TOLERANCE_MW) for column in amounts]
        faults += [("duplicate_row", key[0], table.duplicated(key))]
        faulty = np.zeros(len(table), bool)
        for family, column, rows in faults:
            faulty |= rows.to_numpy(bool)
            for row in table[rows].to_dict("records") if rows.any() else ():
                fields = ", ".join(f"{label} {row[label]}" for label in dict.fromkeys([*key, column]))
                findings.add(Violation(family, f"{name} table, {fields}"))
        return table.assign(**numbers)[~faulty]

    capacity = sound(
        "capacity",
        ["resource", "vintage", "year"],
        {"resource": resources, "vintage": vintages, "year": years},
        ("in_service_mw", "in_service_mwh"),
    )
    deliverable = sound(
        "deliverable", ["resource", "year"], {"resource": resources, "year": years}, ("deliverable_mw",)
    )
    thermal = [] if plan.clustered else case.thermal.index
    units = sound(
        "units", ["unit"], {"resource": thermal, "vintage": vintages, "first_year": years, "last_year": years}
    )
    # Units and resources share the rows of a schedule, so a name must tell them apart.
    ambiguous = units["unit"].isin(resources.difference(case.thermal.index))
    for unit in units["unit"][ambiguous]:
        findings.add(Violation("duplicate_row", f"units table, unit {unit} has the name of a resource"))
    policy = sound("policy", ["year"], {"year": years}, POLICY_SLACKS)
    for year in sorted(set(years) - set(policy["year"])):
        findings.add(Violation("missing_row", "policy table", year))
    policy = policy.set_index("year").reindex(years, fill_value=0.0).reset_index()
    return Plan(capacity, deliverable, units[~ambiguous], policy, plan.clustered)


def _with_columns(name: str, table: pd.DataFrame, columns: list[str], findings: Findings) -> pd.DataFrame:
    missing = [column for column in columns if column not in table]
    if missing and len(table):
        findings.add(Violation("wrong_shape", f"{name} table lacks {', '.join(missing)}"))
    return pd.DataFrame(columns=columns) if missing else table[columns]
