"""Lines, interfaces and each zone's balance."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from orchestrator.verify.findings import TOLERANCE_MW
from orchestrator.verify.period import Period
from orchestrator.verify.system import Year


def check_network(period: Period) -> None:
    system, year, schedule, tally = period.system, period.year, period.schedule, period.tally
    flow, lines = schedule["flow_mw"], year.lines
    excess = np.maximum(flow - lines["forward_limit_mw"], -flow - lines["reverse_limit_mw"])
    period.require("line_limit", system.lines, excess)
    period.require("interface_limit", year.interfaces, year.interface_signs @ flow - year.interface_limit_mw)
    if lines["loss_fraction"].any():
        period.require("line_loop", system.lines, np.abs(flow) * (lines["loss_fraction"] > 0) * _is_on_loop(year, flow))
    is_full = np.zeros(flow.shape, bool)
    for direction, sent, receiver, sent_mwh in (
        ("forward", flow, year.line_to, tally.forward_mwh),
        ("reverse", -flow, year.line_from, tally.reverse_mwh),
    ):
        sent_mw, limit_mw = sent.clip(min=0), lines[f"{direction}_limit_mw"]
        sent_mwh += period.yearly(sent_mw)
        is_full |= (limit_mw > TOLERANCE_MW) & (sent >= limit_mw - TOLERANCE_MW)
        tally.cost_usd["wheeling"] += receiver @ period.yearly(lines[f"{direction}_cost_usd_per_mwh"] * sent_mw)
        tally.emissions_t["imports"] += receiver @ period.yearly(lines[f"{direction}_emissions_t_per_mwh"] * sent_mw)
    tally.full_h += period.yearly(is_full)

    supply = period.given_mw - period.drawn_mw + (year.line_to - year.line_from) @ flow
    losses = (year.line_to + year.line_from) @ (lines["loss_fraction"] / 2 * np.abs(flow))
    unmet = period.slack("unserved", schedule["unserved_mw"]) + period.unserved_steps_mw()
    dumped = period.slack("overgeneration", schedule["overgeneration_mw"])
    supply += unmet - dumped - losses
    period.require("balance", system.case.zones.index, np.abs(supply - period.load_mw))
    tally.served_mwh += period.yearly(period.load_mw + period.moved_mw - unmet)
    tally.line_losses_mwh += period.yearly(losses)
    tally.dumped_mwh += period.yearly(dumped)
    tally.load_mwh += period.yearly(period.load_mw)
    tally.peak_mw = max(tally.peak_mw, period.load_mw[system.in_margin].sum(axis=0).max())


def _is_on_loop(year: Year, flow_mw: np.ndarray) -> np.ndarray:
    """For each line and hour, whether the flows lead from each of its ends to the other."""
    zones, hours = len(year.line_from), flow_mw.shape[1]
    # One graph holds all hours, with a node for each zone in each.
    start, end = (ends.argmax(axis=0)[:, None] * hours + np.arange(hours) for ends in (year.line_from, year.line_to))
    carries = np.abs(flow_mw) > TOLERANCE_MW
    sender, receiver = np.where(flow_mw > 0, (start, end), (end, start))[:, carries]
    graph = coo_array((np.ones(len(sender)), (sender, receiver)), shape=(zones * hours, zones * hours))
    _, component = connected_components(graph, connection="strong")
    return component[start] == component[end]
