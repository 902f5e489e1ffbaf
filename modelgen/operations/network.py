"""Lines between zones, and each zone's power balance."""

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.resources import tables_with
from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Flags, Floats
from modelgen.operations.builder import PeriodBuilder, column, flag
from modelgen.operations.loops import forbid_loops, limit_loops


def add_lines(builder: PeriodBuilder, with_direction: bool) -> None:
    """Without binaries, energy may go both ways or round a loop, which the recovery stage then forbids."""
    case, model, year = builder.case, builder.model, builder.period.year
    if case.lines.empty:
        return
    lines = case.lines.xs(year, level="year")
    power, most = {}, {}
    new_mw, most_new_mw = _new_capacity(builder, lines.index)
    for direction, end in (("forward", "to_zone"), ("reverse", "from_zone")):
        limit = column(lines, f"{direction}_limit_mw")
        most[direction] = most_mw = limit + most_new_mw
        power[direction] = model.variables(f"{direction}_flow", lines.index, upper=most_mw, where=most_mw > 0)
        if most_new_mw.any():
            model.require("line_limit", lines.index, power[direction] <= limit + new_mw, where=most_new_mw > 0)
        builder.most_shed_or_imported_mw = builder.most_shed_or_imported_mw + builder.in_zone(lines[end]) @ most_mw
        model.pay(column(lines, f"{direction}_cost_usd_per_mwh") * power[direction])
        builder.emissions_t += (column(lines, f"{direction}_emissions_t_per_mwh") * power[direction]).total()
    flow = power["forward"] - power["reverse"]
    builder.import_mw = (1.0 * builder.in_zone(lines["to_zone"]) - builder.in_zone(lines["from_zone"])) @ flow
    if (loss := column(lines, "loss_fraction")).any():
        at_ends = (builder.in_zone(lines["to_zone"]) | builder.in_zone(lines["from_zone"])) / 2
        lost = at_ends @ (loss * (power["forward"] + power["reverse"]))
        builder.import_mw -= lost
        builder.policies.lose_in_lines(lost)
        limit_loops(builder, lines, power["forward"], power["reverse"])
        if with_direction:
            forbid_loops(builder, lines, power, most)
    builder.policies.flow(lines, power["forward"], power["reverse"])
    builder.supply_mw += builder.import_mw
    builder.report("flow_mw", lines.index, flow)

    if not case.interfaces.empty:
        interfaces = case.interfaces.xs(year, level="year")
        sign = np.zeros((len(interfaces), len(lines)))
        for (interface, line), direction in case.interface_lines["direction"].items():
            sign[interfaces.index.get_loc(interface), lines.index.get_loc(line)] = 1 if direction == "forward" else -1
        model.require("interface_limit", interfaces.index, sign @ flow <= column(interfaces, "limit_mw"))


def _new_capacity(builder: PeriodBuilder, lines: pd.Index) -> tuple[Expr, Floats]:
    """What is built of each line, and the most that may be."""
    built = lines[[("mw", line, builder.period.year) in builder.ranges for line in lines]]
    built = built[builder.case.resources()["table"][built] == "lines"] if len(built) else built
    if not len(built):
        return Expr.of(0), np.zeros((len(lines), 1))
    its_line = lines.to_numpy()[:, None] == built.to_numpy()
    return its_line @ builder.capacity(built), its_line @ builder.range(built)[1]


def require_balance(builder: PeriodBuilder) -> None:
    model, zones, penalties = builder.model, builder.zones, builder.case.settings.penalties
    unserved = model.variables("unserved", zones)
    overgeneration = model.variables("overgeneration", zones)
    model.require("balance", zones, builder.supply_mw + unserved - overgeneration == builder.load_mw)
    load_mw = np.maximum(0, builder.load_mw)
    demand = load_mw + builder.flexible_load_mw
    model.require("unserved_limit", zones, unserved + builder.shed_mw <= demand + builder.upkeep_mw)
    # By the balance, this says that a zone dumps no more than it makes, and it has far fewer terms than that.
    model.require(
        "overgeneration_limit",
        zones,
        builder.import_mw + unserved + builder.shed_mw <= demand + builder.charge_mw,
        where=builder.most_shed_or_imported_mw > load_mw,
    )
    builder.rps_mwh -= (_dumps_against_rps(builder.case) * overgeneration).total()
    # The targets' ceilings have the gross load, so only the difference is counted here.
    served_above_load_mw = builder.flexible_load_mw - builder.shed_mw - unserved
    builder.rps_mwh -= (_rps_share_of_load(builder) * served_above_load_mw).total()
    builder.policies.serve(served_above_load_mw)
    builder.policies.dump(overgeneration)
    model.pay(penalties.unserved_usd_per_mwh * unserved + penalties.overgeneration_usd_per_mwh * overgeneration)
    builder.report("unserved_mw", zones, unserved)
    builder.report("overgeneration_mw", zones, overgeneration)


def _rps_share_of_load(builder: PeriodBuilder) -> Floats:
    """By zone. Sales that the case states do not follow the load."""
    year = builder.case.years.loc[builder.period.year]
    return flag(builder.case.zones, "in_rps") * np.nan_to_num(year["rps_fraction"]) * np.isnan(year["rps_sales_mwh"])


def _dumps_against_rps(case: Case) -> Flags:
    """By zone. Dumped energy is curtailment wherever it may be eligible energy, from a plant or from a store."""
    tables = [getattr(case, table) for table in tables_with("rps_eligible")]
    eligible = [zone for table in tables for zone in table.loc[table["rps_eligible"], "zone"]]
    return flag(case.zones, "in_rps") | case.zones.index.isin([*eligible, *case.zones_with_stores()])[:, None]
