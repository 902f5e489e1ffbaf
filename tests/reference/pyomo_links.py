"""The reference model's rows for stores and reservoirs that carry energy from period to period."""

from tests.reference.pyomo_planning import rows_of


def link_periods(reference, year):
    case, capacity = reference.case, reference.investment.capacity
    for store in rows_of(case.storage, links_periods=True):
        energy = capacity("mwh", store.resource, year)
        lowest, highest = store.min_charge_fraction * energy, store.max_charge_fraction * energy
        leak = store.self_discharge_fraction_per_h
        _link(reference, year, store.resource, "state_of_charge_mwh", lowest, highest, leak)
    for plant in rows_of(case.hydro, links_periods=True):
        highest = plant.reservoir_h * capacity("mw", plant.resource, year)
        _link(reference, year, plant.resource, "reservoir_mwh", 0, highest, 0)


def _link(reference, year, name, quantity, lowest_mwh, highest_mwh, leak_fraction_per_h):
    above_lowest = {}  # by period: before hour 1, and after each hour
    for period in reference.case.periods.index:
        quantities = reference.operations[year, period].quantities
        first = quantities["first_level_mwh"][name][0]
        reference.require("first_level", first >= lowest_mwh, first <= highest_mwh)
        above_lowest[period] = [level - lowest_mwh for level in (first, *quantities[quantity][name])]

    order = reference.case.period_order.sort_index()["period"].tolist()
    weights = reference.case.periods["weight"]
    idle = [reference.amount() for _ in order]
    for n, period in enumerate(order):
        u, following = above_lowest[period], (n + 1) % len(order)
        kept = (1 - leak_fraction_per_h) ** (len(u) - 1)
        first_of_next = above_lowest[order[following]][0]
        k = float(weights[period] / weights.sum()) / (order.count(period) / len(order))
        carried = kept * idle[n] + u[0] + k * (u[-1] - u[0])
        reference.require("linked_balance", idle[following] + first_of_next == carried)
        reference.require("linked_limit", *(idle[n] + each <= highest_mwh - lowest_mwh for each in u))
