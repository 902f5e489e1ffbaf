"""Large hydro: dispatchable within an energy budget."""

import numpy as np

from modelgen.operations import reserves
from modelgen.operations.ledger import Ledger, column, flag


def add_hydro(ledger: Ledger) -> None:
    model, plants = ledger.model, ledger.present(ledger.case.hydro)
    names, capacity = plants.index, ledger.capacity(plants.index)
    least, most = ledger.profile(plants["min_profile"], blank=0), ledger.profile(plants["max_profile"], blank=1)
    budget = ledger.profile(plants["energy_profile"], blank=0).sum(axis=1, keepdims=True) * capacity

    output = model.variables("hydro_output", names)
    held = reserves.hold(ledger, "hydro", plants)
    up, down, response = held.up, held.down, held.response

    released = (output + held.called_up - held.called_down).sum_over_hours()
    can_spill = flag(plants, "can_spill")
    model.require("hydro_budget", names, released <= budget, where=can_spill)
    model.require("hydro_budget", names, released == budget, where=~can_spill)
    model.require("hydro_headroom", names, output + up + response <= most * capacity)
    model.require("hydro_footroom", names, output - down >= least * capacity)

    ramp = column(plants, "ramp_fraction_per_h", blank=0)
    is_limited = ramp > 0
    # The plant may always follow its own limits, or a jump in them would leave it no schedule.
    reach = np.maximum(ramp, np.maximum(*(abs(limit - np.roll(limit, 1, axis=1)) for limit in (least, most))))
    model.require("hydro_ramp_up", names, output - output.earlier() <= reach * capacity, where=is_limited)
    model.require("hydro_ramp_down", names, output.earlier() - output <= reach * capacity, where=is_limited)
    reserve_reach = ledger.case.settings.rules.reserve_response_minutes / 60 * ramp * capacity
    model.require("hydro_reserve_ramp_up", names, up <= reserve_reach, where=is_limited & held.gives_up)
    model.require("hydro_reserve_ramp_down", names, down <= reserve_reach, where=is_limited & held.gives_down)

    ledger.supply(plants, output)
    model.pay(column(plants, "variable_cost_usd_per_mwh") * output)
    ledger.report("output_mw", names, output)
