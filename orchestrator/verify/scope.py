"""What each named policy covers: its zones, and the weight with which each resource and line counts."""

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.resources import RESOURCE_KINDS


class Scope:
    """Arrays run over the case's zones, its lines, or `case.resources()`."""

    def __init__(self, case: Case, resources: pd.DataFrame, policy: str, kind: str) -> None:
        zones, lines = case.zones.index, case.lines.index.unique("line")
        factors = _rows_of(case.policy_zones, policy, "factor") or dict.fromkeys(zones, 1.0)
        self.covers = zones.isin(list(factors))
        self.factor = np.array([factors.get(zone, 0.0) for zone in zones])
        self.zone = zones.get_indexer(resources["zone"])  # of each resource

        fractions = _rows_of(case.policy_resources, policy, "fraction")
        self.names_resources = bool(fractions)
        if fractions:
            self.weight = np.array([fractions.get(name, 0.0) for name in resources.index])
        else:
            inside = resources["qualifying_fraction"].to_numpy(float) if kind.endswith("margin") else 1.0
            self.weight = self.covers[self.zone] * inside
        table = resources["table"].to_numpy()
        self.weight[table == "lines"] = 0  # a line counts by its flow alone, whether or not it can be built
        namesakes = set(resources.index[table != "lines"])  # a name that both have means the resource
        self.line_weight = np.array([0.0 if name in namesakes else fractions.get(name, 0.0) for name in lines])

        self.is_plant = np.isin(table, [name for name, its_kind in RESOURCE_KINDS.items() if its_kind.generates])
        self.dumping_counts = self.covers.copy()
        self.dumping_counts[self.zone[resources.index.isin(case.stores()) | (self.weight > 0)]] = True


def scopes(case: Case, resources: pd.DataFrame) -> dict[str, Scope]:
    kinds = {policy: row["kind"] for (policy, _), row in case.policies.to_dict("index").items()}
    return {policy: Scope(case, resources, policy, kind) for policy, kind in kinds.items()}


def _rows_of(table: pd.DataFrame, policy: str, column: str) -> dict[str, float]:
    if table.empty:
        return {}
    return table[column][table.index.get_level_values("policy") == policy].droplevel("policy").astype(float).to_dict()
