"""Rows that every commitment of whole units meets, and that fractions of units do not.

Where thermal units alone hold a reserve, it sets how many must run. A need of 4.2 units' worth takes five, or four and
a shortfall. Mixed-integer rounding cuts (Nemhauser and Wolsey, 1990) tell the LP so.
"""

import numpy as np

from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Flags, Floats
from modelgen.operations.builder import PeriodBuilder, column
from modelgen.operations.commitment import Commitment
from modelgen.operations.reserves import DOWNWARD, RESPONSE, Products
from modelgen.operations.thermal import Limits

_MOST_STEPS = 3  # a need is rounded in steps of what each of the largest units holds


def add_reserve_cuts(builder: PeriodBuilder, commitment: Commitment, shortfalls: dict[Products, Expr]) -> None:
    """In each zone: for each kind of reserve, and for all kinds together, since they share a unit's range."""
    units = commitment.units
    for zone, name in enumerate(builder.zones):
        kinds = [kind for kind in shortfalls if _is_left_to_thermal_units(builder, zone, kind)]
        for chosen in [[kind] for kind in kinds] + [kinds] * (len(kinds) > 1):
            products = [product for kind in chosen for product in kind]
            need_mw = sum((builder.need_mw[product].constant[[zone]] for product in products), np.zeros(1))
            shortfall_mw = sum((shortfalls[kind].of_items(np.array([zone])) for kind in chosen), Expr.of(0))
            unit_mw = _most_held_mw(builder, commitment, zone, chosen)
            sizes_mw, first_of_size = np.unique(unit_mw.max(axis=1), return_index=True)
            for k in first_of_size[sizes_mw > 0][-_MOST_STEPS:]:
                counted_mw, least_mw = _rounded(unit_mw, need_mw, step_mw=unit_mw[k].max())
                builder.model.require(
                    "reserve_cut",
                    [f"{name}: {' + '.join(products)}, in units of {units.index[k]}"],
                    np.ones((1, len(units))) @ (counted_mw * commitment.is_on) + shortfall_mw >= least_mw,
                    where=least_mw > 1e-3,
                )


def _is_left_to_thermal_units(builder: PeriodBuilder, zone: int, kind: Products) -> bool:
    offers = [offer for offer in builder.offers if offer.products == kind]
    return {offer.kind for offer in offers if offer.eligible[offer.zones[zone]].any()} == {"thermal"}


def _most_held_mw(builder: PeriodBuilder, commitment: Commitment, zone: int, kinds: list[Products]) -> Floats:
    """classes x hours: the most that one unit can hold of these kinds together."""

    def gives(of: set[Products]) -> Flags:
        offers = [offer for offer in builder.offers if offer.kind == "thermal" and offer.products in of & set(kinds)]
        flags = [offer.zones[zone] & offer.eligible.any(axis=1) for offer in offers]
        return np.any([np.zeros(len(commitment.units), bool), *flags], axis=0)[:, None]

    limits = Limits(builder, commitment.units)
    return np.minimum(
        limits.max_output - limits.min_output,
        gives(set(kinds) - {DOWNWARD, RESPONSE}) * limits.reserve["up"]
        + gives({DOWNWARD}) * limits.reserve["down"]
        + gives({RESPONSE}) * column(commitment.units, "frequency_response_fraction") * limits.max_output,
    )


def _rounded(unit_mw: Floats, need_mw: Floats, step_mw: float) -> tuple[Floats, Floats]:
    """Both sides of `unit_mw @ is_on + shortfall >= need_mw`, with each whole step counted as the need's last part."""
    steps, last_mw = np.divmod(need_mw, step_mw)
    unit_steps, unit_last_mw = np.divmod(unit_mw, step_mw)
    return unit_steps * last_mw + np.minimum(unit_last_mw, last_mw), (steps + 1) * last_mw
