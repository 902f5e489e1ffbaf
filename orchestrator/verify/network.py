"""Lines, interfaces and each zone's balance."""

import numpy as np

from orchestrator.verify.findings import TOLERANCE_MW
from orchestrator.verify.period import Period


def check_network(period: Period) -> None:
    system, year, schedule, ledger = period.system, period.year, period.schedule, period.ledger
    flow, lines = schedule["flow_mw"], year.lines
    excess = np.maximum(flow - lines["forward_limit_mw"], -flow - lines["reverse_limit_mw"])
    period.require("line_limit", system.lines, excess)
    period.require("interface_limit", year.interfaces, year.interface_signs @ flow - year.interface_limit_mw)
    is_full = np.zeros(flow.shape, bool)
    for direction, sent, receiver, sent_mwh in (
        ("forward", flow, year.line_to, ledger.forward_mwh),
        ("reverse", -flow, year.line_from, ledger.reverse_mwh),
    ):
        sent_mw, limit_mw = sent.clip(min=0), lines[f"{direction}_limit_mw"]
        sent_mwh += period.yearly(sent_mw)
        is_full |= (limit_mw > TOLERANCE_MW) & (sent >= limit_mw - TOLERANCE_MW)
        ledger.cost_usd["wheeling"] += receiver @ period.yearly(lines[f"{direction}_cost_usd_per_mwh"] * sent_mw)
        ledger.emissions_t["imports"] += receiver @ period.yearly(lines[f"{direction}_emissions_t_per_mwh"] * sent_mw)
    ledger.full_h += period.yearly(is_full)

    injection = schedule["output_mw"] + schedule["discharge_mw"] - schedule["charge_mw"] - schedule["flexible_load_mw"]
    supply = system.in_zone @ injection + (year.line_to - year.line_from) @ flow
    losses = (year.line_to + year.line_from) @ (lines["loss_fraction"] / 2 * np.abs(flow))
    unmet = period.slack("unserved", schedule["unserved_mw"]) + period.unserved_steps_mw()
    dumped = period.slack("overgeneration", schedule["overgeneration_mw"])
    supply += unmet - dumped - losses
    period.require("balance", system.case.zones.index, np.abs(supply - period.load_mw))
    ledger.unmet_mwh += period.yearly(unmet)
    ledger.dumped_mwh += period.yearly(dumped)
    ledger.load_mwh += period.yearly(period.load_mw)
    ledger.peak_mw = max(ledger.peak_mw, period.load_mw[system.in_margin].sum(axis=0).max())
