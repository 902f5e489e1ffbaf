"""The groups of zones that results are summed over."""

from modelgen.case.case import Case

SYSTEM, POLICY_ZONE = "Whole system", "Policy zone"


def policy_zones(case: Case) -> list[str]:
    """The zones under the emission cap, the RPS or the reserve margin."""
    return case.zones.index[case.zones[["in_emission_cap", "in_rps", "in_reserve_margin"]].any(axis=1)].tolist()


def zone_views(case: Case) -> dict[str, list[str]]:
    """The policy zone, where planning happens, then the whole system, then each other zone."""
    zones, policy = case.zones.index.tolist(), policy_zones(case)
    views = {}
    if 0 < len(policy) < len(zones):
        views[POLICY_ZONE if len(policy) > 1 else f"{policy[0]} (policy zone)"] = policy
    views[SYSTEM] = zones
    return views | {f"Zone {zone}": [zone] for zone in zones if [zone] not in views.values()}
