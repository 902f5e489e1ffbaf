"""Hydro budgets, once a period is cut into shorter ones."""

import numpy as np

from modelgen.case.budgets import blocks, runs_dry
from modelgen.case.case import Case


def mend_hydro_budgets(case: Case) -> list[str]:
    """A budget that is feasible over a long stretch need not be so in each block of it. Move it to the nearest."""
    warnings = []
    for plant in case.hydro.itertuples():
        energy = case.profiles[plant.energy_profile]
        least = case.profiles[plant.min_profile] if plant.min_profile else 0 * energy
        most = case.profiles[plant.max_profile] if plant.max_profile else 0 * energy + 1
        if not np.isnan(plant.reservoir_h):
            if runs_dry(energy, least, plant.reservoir_h):
                profile = f"{plant.min_profile} as sampled for {plant.Index}"
                case.profiles[profile], case.hydro = np.minimum(least, energy), case.hydro.copy()
                case.hydro.loc[plant.Index, "min_profile"] = profile
                warnings.append(
                    f"The minimum output of {plant.Index!r} was lowered to its inflow, or it would run dry."
                )
            continue
        block = blocks(energy.index, plant.budget_window_h)
        too_dry = (least - energy).groupby(block).transform("sum") > 1e-9
        too_wet = ((energy - most).groupby(block).transform("sum") > 1e-9) & (not plant.can_spill)
        if (moved := too_dry | too_wet).any():
            profile = f"{plant.energy_profile} as sampled for {plant.Index}"  # others may share the original
            case.profiles[profile] = energy.mask(too_dry, least).mask(too_wet, most)
            case.hydro = case.hydro.copy()
            case.hydro.loc[plant.Index, "energy_profile"] = profile
            periods = ", ".join(
                str(period) if hours.all() else f"{np.count_nonzero(hours):,} hours of {period}"
                for period, hours in moved.groupby("period")
                if hours.any()
            )
            warnings.append(f"The energy budget of {plant.Index!r} was moved to within its output limits in {periods}.")
    return warnings
