"""Lines between zones, and each zone's power balance."""

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Flags, Floats
from modelgen.operations.ledger import Ledger, column, flag
from modelgen.operations.loops import forbid_loops, limit_loops


def add_lines(ledger: Ledger, with_direction: bool) -> None:
    """Without binaries, energy may go both ways or round a loop, which the recovery stage then forbids."""
    case, model, year = ledger.case, ledger.model, ledger.period.year
    if case.lines.empty:
        return
    lines = case.lines.xs(year, level="year")
    power, most = {}, {}
    new_mw, most_new_mw = _new_capacity(ledger, lines.index)
    for direction, end in (("forward", "to_zone"), ("reverse", "from_zone")):
        limit = column(lines, f"{direction}_limit_mw")
        most[direction] = most_mw = limit + most_new_mw
        power[direction] = model.variables(f"{direction}_flow", lines.index, upper=most_mw, where=most_mw > 0)
        if most_new_mw.any():
            model.require("line_limit", lines.index, power[direction] <= limit + new_mw, where=most_new_mw > 0)
        ledger.most_shed_or_imported_mw = ledger.most_shed_or_imported_mw + ledger.in_zone(lines[end]) @ most_mw
        model.pay(column(lines, f"{direction}_cost_usd_per_mwh") * power[direction])
        ledger.emissions_t += (column(lines, f"{direction}_emissions_t_per_mwh") * power[direction]).total()
    flow = power["forward"] - power["reverse"]
    ledger.import_mw = (1.0 * ledger.in_zone(lines["to_zone"]) - ledger.in_zone(lines["from_zone"])) @ flow
    if (loss := column(lines, "loss_fraction")).any():
        at_ends = (ledger.in_zone(lines["to_zone"]) | ledger.in_zone(lines["from_zone"])) / 2
        lost = at_ends @ (loss * (power["forward"] + power["reverse"]))
        ledger.import_mw -= lost
        ledger.policies.lose_in_lines(lost)
        limit_loops(ledger, lines, power["forward"], power["reverse"])
        if with_direction:
            forbid_loops(ledger, lines, power, most)
    ledger.policies.flow(lines, power["forward"], power["reverse"])
    ledger.supply_mw += ledger.import_mw
    ledger.report("flow_mw", lines.index, flow)

    if not case.interfaces.empty:
        interfaces = case.interfaces.xs(year, level="year")
        sign = np.zeros((len(interfaces), len(lines)))
        for (interface, line), direction in case.interface_lines["direction"].items():
            sign[interfaces.index.get_loc(interface), lines.index.get_loc(line)] = 1 if direction == "forward" else -1
        model.require("interface_limit", interfaces.index, sign @ flow <= column(interfaces, "limit_mw"))


def _new_capacity(ledger: Ledger, lines: pd.Index) -> tuple[Expr, Floats]:
    """What is built of each line, and the most that may be."""
    built = lines[[("mw", line, ledger.period.year) in ledger.ranges for line in lines]]
    built = built[ledger.case.resources()["table"][built] == "lines"] if len(built) else built
    if not len(built):
        return Expr.of(0), np.zeros((len(lines), 1))
    its_line = lines.to_numpy()[:, None] == built.to_numpy()
    return its_line @ ledger.capacity(built), its_line @ ledger.range(built)[1]


def require_balance(ledger: Ledger) -> None:
    model, zones, penalties = ledger.model, ledger.zones, ledger.case.settings.penalties
    unserved = model.variables("unserved", zones)
    overgeneration = model.variables("overgeneration", zones)
    model.require("balance", zones, ledger.supply_mw + unserved - overgeneration == ledger.load_mw)
    load_mw = np.maximum(0, ledger.load_mw)
    demand = load_mw + ledger.flexible_load_mw
    model.require("unserved_limit", zones, unserved + ledger.shed_mw <= demand + ledger.upkeep_mw)
    # By the balance, this says that a zone dumps no more than it makes, and it has far fewer terms than that.
    model.require(
        "overgeneration_limit",
        zones,
        ledger.import_mw + unserved + ledger.shed_mw <= demand + ledger.charge_mw,
        where=ledger.most_shed_or_imported_mw > load_mw,
    )
    ledger.rps_mwh -= (_dumps_against_rps(ledger.case) * overgeneration).total()
    # The targets' ceilings have the gross load, so only the difference is counted here.
    served_above_load_mw = ledger.flexible_load_mw - ledger.shed_mw - unserved
    ledger.rps_mwh -= (_rps_share_of_load(ledger) * served_above_load_mw).total()
    ledger.policies.serve(served_above_load_mw)
    ledger.policies.dump(overgeneration)
    model.pay(penalties.unserved_usd_per_mwh * unserved + penalties.overgeneration_usd_per_mwh * overgeneration)
    ledger.report("unserved_mw", zones, unserved)
    ledger.report("overgeneration_mw", zones, overgeneration)


def _rps_share_of_load(ledger: Ledger) -> Floats:
    """By zone. Sales that the case states do not follow the load."""
    year = ledger.case.years.loc[ledger.period.year]
    return flag(ledger.case.zones, "in_rps") * np.nan_to_num(year["rps_fraction"]) * np.isnan(year["rps_sales_mwh"])


def _dumps_against_rps(case: Case) -> Flags:
    """By zone. Dumped energy is curtailment wherever it may be eligible energy, from a plant or from a store."""
    eligible = [zone for table in (case.renewables, case.firm) for zone in table.loc[table["rps_eligible"], "zone"]]
    return flag(case.zones, "in_rps") | case.zones.index.isin([*eligible, *case.storage["zone"]])[:, None]
