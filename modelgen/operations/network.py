"""Lines between zones, and each zone's power balance."""

import numpy as np

from modelgen.operations.ledger import Ledger, column


def add_lines(ledger: Ledger) -> None:
    case, model, year = ledger.case, ledger.model, ledger.period.year
    if case.lines.empty:
        return
    lines = case.lines.xs(year, level="year")
    power = {}
    for direction in ("forward", "reverse"):
        limit = column(lines, f"{direction}_limit_mw")
        power[direction] = model.variables(f"{direction}_flow", lines.index, upper=limit, where=limit > 0)
        model.pay(column(lines, f"{direction}_cost_usd_per_mwh") * power[direction])
        ledger.emissions_t += (column(lines, f"{direction}_emissions_t_per_mwh") * power[direction]).total()
    flow = power["forward"] - power["reverse"]
    ledger.supply_mw += (1.0 * ledger.in_zone(lines["to_zone"]) - ledger.in_zone(lines["from_zone"])) @ flow
    ledger.report("flow_mw", lines.index, flow)

    if not case.interfaces.empty:
        interfaces = case.interfaces.xs(year, level="year")
        sign = np.zeros((len(interfaces), len(lines)))
        for (interface, line), direction in case.interface_lines["direction"].items():
            sign[interfaces.index.get_loc(interface), lines.index.get_loc(line)] = 1 if direction == "forward" else -1
        model.require("interface_limit", interfaces.index, sign @ flow <= column(interfaces, "limit_mw"))


def require_balance(ledger: Ledger) -> None:
    model, zones, penalties = ledger.model, ledger.zones, ledger.case.settings.penalties
    unserved = model.variables("unserved", zones)
    overgeneration = model.variables("overgeneration", zones)
    model.require("balance", zones, ledger.supply_mw + unserved - overgeneration == ledger.load_mw)
    model.pay(penalties.unserved_usd_per_mwh * unserved + penalties.overgeneration_usd_per_mwh * overgeneration)
    ledger.report("unserved_mw", zones, unserved)
    ledger.report("overgeneration_mw", zones, overgeneration)
