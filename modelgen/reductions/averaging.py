"""A fleet of many distinct units, stood in for by a few classes of average ones.

The averages are no relaxation of the units, so a model of them proves nothing. It gives a plan, prices and a start.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.schema import ELIGIBILITY
from modelgen.linear.sparse import Floats, Indices
from modelgen.operations.commitment import Fleet
from modelgen.planning.assets import assets
from modelgen.planning.money import full_load_price

_PER_UNIT = [
    "unit_size_mw",
    "min_output_mw",
    "no_load_fuel_mmbtu_per_h",
    "start_fuel_mmbtu",
    "startup_cost_usd",
    "shutdown_cost_usd",
]
_PER_MW = [
    "heat_rate_mmbtu_per_mwh",
    "variable_cost_usd_per_mwh",
    "frequency_response_fraction",
    "max_up_reserve_fraction",
    "max_down_reserve_fraction",
    "capture_fraction",
    "capture_cost_usd_per_t",
]


def average(case: Case, fleet: Fleet, count: int) -> tuple[Case, Fleet]:
    """The case with a blended fuel and availability for each average, and the fleet of about `count` averages.

    An average never mixes zones or reserve products, so its model has the same system rows as that of the units.
    """
    units = fleet.classes
    # A limit on new units can be far above all that a plan builds.
    likely_new_mw, plants = case.load.sum(axis=1).max() / 10, (asset for asset in assets(case) if asset.unit_size)
    most_mw = pd.Series({each.resource: np.minimum(each.most, each.planned + likely_new_mw).mean() for each in plants})
    fleet_mw = np.maximum(most_mw.groupby(fleet.class_of).sum()[units.index].to_numpy(), 1e-3)
    availability = np.array([_availability(case, name) for name in units["availability_profile"]])
    price = np.maximum(full_load_price(case, units).to_numpy(), 1e-3)
    traits = ["zone", *dict.fromkeys(ELIGIBILITY.values()), "must_run", *units.filter(regex="^policy ")]
    apart = units.groupby(traits, sort=False).indices.values()
    # Dear units seldom run, so it matters less how well they are matched.
    importance = fleet_mw * np.minimum(1, np.median(price) / price) ** 2
    clusters = _bisect(list(apart), _traits(case, units, price, availability), importance, count)

    # No name in a case ends in a space, so these clash with no fuel or profile.
    names = pd.Index([f"average like {units.index[members[0]]} " for members in clusters])
    share = np.array([np.isin(np.arange(len(units)), members) * fleet_mw for members in clusters])
    share /= share.sum(axis=1, keepdims=True)
    averages = units.iloc[[members[0] for members in clusters]].set_axis(names)
    averages = averages.assign(fuel=names, availability_profile=names, **_average_unit(case, units, share))

    blend = share @ (units["fuel"].to_numpy()[:, None] == case.fuels.index.to_numpy())
    prices = case.fuel_prices["price_usd_per_mmbtu"].unstack("fuel").reindex(columns=case.fuels.index).fillna(0)
    prices *= [_availability(case, profile).mean() for profile in case.fuels["price_profile"]]
    factors = case.fuels.drop(columns="price_profile")
    blended = pd.DataFrame(prices.to_numpy() @ blend.T, prices.index, names.rename("fuel")).unstack(["year", "month"])
    averaged_case = replace(
        case,
        fuels=pd.concat(
            [case.fuels, pd.DataFrame(blend @ factors.to_numpy(), names, factors.columns).assign(price_profile="")]
        ),
        fuel_prices=pd.concat([case.fuel_prices, blended.to_frame("price_usd_per_mmbtu")]).sort_index(),
        profiles=case.profiles.join(pd.DataFrame((share @ availability).T.round(9), case.profiles.index, names)),
    )
    average_of = pd.Series(names[share.argmax(axis=0)], units.index)
    return averaged_case, Fleet(averages, fleet.class_of.map(average_of), has_reserve_cuts=False)


def _availability(case: Case, profile: str) -> Floats:
    return case.profiles[profile].to_numpy(float) if profile else np.ones(len(case.profiles))


def _traits(case: Case, units: pd.DataFrame, price: Floats, availability: Floats) -> Floats:
    """units x traits, scaled so that a step of 0.01 in any matters about as much as 1 % in the cost of a MWh."""
    size = units["unit_size_mw"]
    full_load_fuel = units["heat_rate_mmbtu_per_mwh"] * size + units["no_load_fuel_mmbtu_per_h"]
    start_h = (units["startup_cost_usd"] + units["shutdown_cost_usd"]) / size / np.median(price)
    return np.column_stack(
        [
            np.log(price),
            0.5 * case.fuels["emissions_t_per_mmbtu"][units["fuel"]].to_numpy() * full_load_fuel / size,
            0.3 * units["no_load_fuel_mmbtu_per_h"] / np.maximum(full_load_fuel, 1e-9),
            0.25 * units["min_output_mw"] / size,
            0.07 * np.log(0.2 + start_h),
            0.04 * np.log(units["min_up_h"] + units["min_down_h"]),
            0.3 * availability.mean(axis=1),
        ]
    )


def _bisect(clusters: list[Indices], traits: Floats, weight: Floats, count: int) -> list[Indices]:
    """Halve the most scattered cluster across its main axis, until there are enough."""

    def centred(members: Indices) -> Floats:
        offset = traits[members] - np.average(traits[members], axis=0, weights=weight[members])
        return np.sqrt(weight[members])[:, None] * offset

    while len(clusters) < count:
        scatter = [(centred(members) ** 2).sum() for members in clusters]
        if max(scatter) < 1e-12:
            break
        members = clusters.pop(int(np.argmax(scatter)))
        offset = centred(members)
        is_above = offset @ np.linalg.svd(offset, full_matrices=False).Vh[0] > 0
        clusters += [members[is_above], members[~is_above]]
    return sorted(clusters, key=min)


def _average_unit(case: Case, units: pd.DataFrame, share: Floats) -> dict[str, Floats]:
    """`share` is averages x units: each unit's part of an average's MW."""
    size = units["unit_size_mw"].to_numpy()
    by_count = share / size / (share / size).sum(axis=1, keepdims=True)
    figures = {
        name: by_count @ units[name].to_numpy(float) for name in [*_PER_UNIT, *units.filter(regex=r"^step_\d_from")]
    }
    figures |= {name: share @ units[name].to_numpy(float) for name in [*_PER_MW, *units.filter(regex=r"^step_\d_rise")]}
    figures |= {name: np.rint(share @ units[name].to_numpy(float)).astype(int) for name in ("min_up_h", "min_down_h")}
    no_ramp_limit = size * max(1, 60 / case.settings.rules.reserve_response_minutes)
    for name, no_limit in (
        ("ramp_up_mw_per_h", no_ramp_limit),
        ("ramp_down_mw_per_h", no_ramp_limit),
        ("startup_limit_mw", size),
        ("shutdown_limit_mw", size),
    ):
        limit = np.fmin(units[name].to_numpy(float), no_limit)
        # A limit on a small part of the MW would add its rows to the whole class.
        figures[name] = np.where(share @ (limit < no_limit) > 0.3, by_count @ limit, np.nan)
    return figures
