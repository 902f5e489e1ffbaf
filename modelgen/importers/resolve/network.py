"""Zones, lines, limits on groups of lines, and transmission zones."""

import pandas as pd

from modelgen.importers.resolve.inputs import Inputs


def network_tables(inputs: Inputs) -> dict[str, pd.DataFrame]:
    zones = {
        "in_emission_cap": inputs.zones.flag("include_in_ghg_target"),
        "in_rps": inputs.zones.flag("include_in_rps_target"),
        "in_reserve_margin": inputs.zones.flag("include_in_prm"),
    }
    areas = inputs.sheet("tx_zones.tab", tx_zone=str)
    upgrades = {
        "deliverable_mw": areas.number("fully_deliverable_new_tx_threshold_mw"),
        "energy_only_mw": areas.number("energy_only_tx_limit_mw"),
        "upgrade_usd_per_mw_year": areas.number("tx_deliverability_cost_per_mw_yr"),
    }
    lines = _lines(inputs)
    return {
        "zones": pd.DataFrame(zones).reset_index(),
        "transmission_zones": pd.DataFrame(upgrades).reset_index(names="transmission_zone"),
        "lines": lines,
        **_interfaces(inputs, lines["line"]),
    }


def _lines(inputs: Inputs) -> pd.DataFrame:
    sheet = inputs.sheet("transmission_lines.tab", transmission_line=str)
    lines = pd.DataFrame(
        {
            "from_zone": sheet.name("transmission_from", inputs.zones),
            "to_zone": sheet.name("transmission_to", inputs.zones),
            "forward_limit_mw": sheet.number("max_flow"),
            "reverse_limit_mw": 0 - sheet.number("min_flow"),
        }
    ).rename_axis("line")
    closed = (lines["forward_limit_mw"] == 0) & (lines["reverse_limit_mw"] == 0)
    if closed.any():
        inputs.notes.append(f"Lines with no capacity are left out: {', '.join(lines.index[closed])}.")

    rows = inputs.each_year(lines.index[~closed], "line")
    hurdles = inputs.by_year("hurdle_rates.tab", "transmission_line")
    emissions = inputs.by_year("ghg_import_rates.tab", "transmission_line")
    yearly = {}
    for ours, theirs in (("forward", "positive"), ("reverse", "negative")):
        yearly[f"{ours}_cost_usd_per_mwh"] = hurdles.number(f"{theirs}_direction_hurdle_rate_per_mw", rows)
        yearly[f"{ours}_emissions_t_per_mwh"] = emissions.number(f"{theirs}_direction_tco2_per_mwh", rows, default=0)
    return pd.DataFrame(yearly).join(lines).reset_index()


def _interfaces(inputs: Inputs, open_lines: pd.Series) -> dict[str, pd.DataFrame]:
    groups = inputs.sheet("simultaneous_flow_groups.tab", simultaneous_flow_group=str)
    sheet = inputs.sheet("simultaneous_flow_group_lines.tab", simultaneous_flows_group=str, transmission_line=str)
    members = pd.DataFrame(
        {
            "interface": sheet.name("simultaneous_flows_group", groups),
            "line": sheet.name("transmission_line", inputs.sheet("transmission_lines.tab", transmission_line=str)),
            "direction": (sheet.integer("direction", between=(-1, 1)) > 0).map({True: "forward", False: "reverse"}),
        }
    ).reset_index(drop=True)
    members = members[members["line"].isin(open_lines)]

    rows = inputs.each_year(groups.index[groups.index.isin(members["interface"])], "interface")
    limits = inputs.by_year("simultaneous_flow_limits.tab", "simultaneous_flow_group")
    limit_mw = limits.number("simultaneous_flow_limit_mw", rows)
    return {"interfaces": limit_mw.rename("limit_mw").reset_index(), "interface_lines": members}
