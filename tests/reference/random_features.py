"""Optional parts of a random case. Each works alone, and with any of the others."""

from zlib import crc32

import numpy as np

from tests.reference import random_delivery, random_investment, random_operation, random_policies

#: In the order of adding: a feature that changes or names lines and resources follows those that add them.
_PARTS = {
    "line_builds": random_investment.add_line_builds,
    "full_corridor": random_investment.add_full_corridor,
    "storage_duration": random_investment.add_storage_duration,
    "reservoirs": random_operation.add_reservoirs,
    "linked_periods": random_operation.add_linked_periods,
    "shifts_and_steps": random_operation.add_shifts_and_steps,
    "fuels_and_capture": random_operation.add_fuels_and_capture,
    "outages": random_delivery.add_outages,
    "must_run_and_heat_rates": random_operation.add_must_run_and_heat_rates,
    "reserve_limits_and_pools": random_operation.add_reserve_limits_and_pools,
    "negative_costs": random_operation.add_negative_costs,
    "subsidies": random_operation.add_subsidies,
    "line_losses": random_operation.add_line_losses,
    "loops": random_operation.add_loops,
    "scarce_reserves": random_delivery.add_scarce_reserves,
    "scarce_credit": random_delivery.add_scarce_credit,
    "lifetimes": random_investment.add_lifetimes,
    "emission_policies": random_policies.add_emission_policies,
    "energy_shares": random_policies.add_energy_shares,
    "margins": random_policies.add_margins,
    "soft_constraints": random_investment.add_soft_constraints,
}
FEATURES = tuple(_PARTS)
#: For the tests of all features at once. With the ring of "loops" as well, the reference can take minutes.
TOGETHER = tuple(name for name in FEATURES if name != "loops")

#: The row families that no case has without a feature.
FAMILIES = {
    "reservoirs": ("hydro_reservoir", "hydro_reservoir_limit"),
    "linked_periods": ("linked_balance", "linked_limit"),
    "shifts_and_steps": ("shift_limits", "shift_balance", "shift_delay", "shift_advance", "unserved_step"),
    "must_run_and_heat_rates": ("thermal_must_run",),
    "reserve_limits_and_pools": ("thermal_reserve_limit", "hydro_reserve_limit", "storage_reserve_limit"),
    "loops": ("line_loop",),
    "scarce_reserves": ("hydro_reserve_water",),
    "margins": (
        *("storage_standby_rating", "storage_standby_balance", "storage_standby_energy"),
        *("hydro_standby_limits", "hydro_standby_budget", "hydro_standby_balance", "hydro_standby_energy"),
    ),
}


def add_features(draw, seed, features):
    if unknown := set(features) - set(FEATURES):
        raise ValueError(f"no such features: {sorted(unknown)}")
    for name, add in _PARTS.items():
        if name in features:
            draw.rng = np.random.default_rng([seed, crc32(name.encode())])  # so that no feature shifts another's dice
            add(draw)
