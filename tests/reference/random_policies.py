"""The named policies of a random case. Those with a penalty of their own are often cheaper to miss than to meet."""

from tests.reference.draw import AWAY, HOME
from tests.reference.random_resources import add_store


def add_emission_policies(draw):
    """A cap on mass, on each kind of rate and below zero, and carbon prices by zone and by resource."""
    energy_mwh, burners = 0.7 * 8760 * draw.peak, _names(draw, "thermal", "firm")
    mass = {"cap_t": round(energy_mwh * draw.number(0.1, 0.25)), "penalty_usd": draw.pick(None, 60)}
    _add_policy(draw, "mass cap", "emission_cap", draw.pick({}, {HOME: 1}), **mass)
    rate = {"rate_t_per_mwh": draw.number(0.03, 0.15), "cap_t": draw.maybe(0.4, round(0.01 * energy_mwh))}
    rate |= {"counts_storage_losses": draw.chance(0.6), "penalty_usd": draw.number(15, 60)}
    rate |= {"counts_line_losses": _has_losses(draw) and draw.chance(0.6)}
    _add_policy(draw, "rate of load", "emission_cap", _zones(draw), **rate)
    rate = {"rate_t_per_mwh": draw.number(0.03, 0.15), "rate_of": "generation", "penalty_usd": draw.number(15, 60)}
    _add_policy(draw, "rate of generation", "emission_cap", _zones(draw), draw.maybe(0.4, burners[:2], ()), **rate)
    below_zero = {"cap_t": -round(energy_mwh * draw.number(0.01, 0.05)), "penalty_usd": draw.number(5, 20)}
    _add_policy(draw, "removal", "emission_cap", {AWAY: 1}, draw.maybe(0.5, burners[1:], ()), **below_zero)
    _add_policy(draw, "carbon tax", "carbon_price", {HOME: 1}, price_usd_per_t=draw.number(5, 40))
    if draw.chance(0.5):
        _add_policy(draw, "levy", "carbon_price", {HOME: 1}, burners[::2], price_usd_per_t=draw.number(5, 20))


def add_energy_shares(draw):
    """A wide share that counts plants of every table and zone, and a narrow one that is cheap to miss."""
    clean = [*_names(draw, "renewables", "hydro"), "geothermal", "thermal 1"]
    share = {"share_fraction": draw.number(0.55, 0.8), "counts_storage_losses": draw.chance(0.6)}
    share |= _basis(draw)
    _add_policy(draw, "clean energy", "energy_share", _zones(draw), clean, **share, penalty_usd=draw.pick(None, 60, 30))
    share = {"share_fraction": draw.number(0.3, 0.6), "counts_storage_losses": draw.chance(0.5)} | _basis(draw)
    zones = draw.pick({}, {HOME: 1}, {AWAY: 2})
    _add_policy(draw, "solar goal", "energy_share", zones, ["solar"], **share, penalty_usd=draw.number(5, 30))


def add_margins(draw):
    """Margins on the peak and on every hour, by zone and by named resources.

    Stores and hydro plants meet the hourly ones on standby, unless the margin takes only the output of hydro.
    """
    least, most = draw.profile("weir least", 0.02, 0.1), draw.profile("weir most", 0.5, 1)
    limits = {"energy_profile": draw.profile("weir", 0.2, 0.45), "min_profile": least, "max_profile": most}
    for name, reservoir_h in (("weir", None), ("tarn", draw.number(0.1, 0.4))):
        # Water that is dearer than fuel stays unused, and is there for standby.
        draw.resource(
            "hydro", name, HOME, **limits, reservoir_h=reservoir_h, variable_cost_usd_per_mwh=draw.pick(0, 90)
        )
        draw.existing(name, draw.mw(0.04, 0.08), 5_000)
    add_store(draw, "flywheel", HOME, {}, "")  # with too little energy to hold back for all of its power
    draw.rows["storage"][-1] |= {"min_duration_h": 0, "can_retire": False}
    draw.existing("flywheel", draw.mw(0.05, 0.1), 0, duration_h=0.2)
    everything = _names(draw, "thermal", "renewables", "firm", "hydro", "storage", "flexible_demand")
    peak = {"margin_fraction": draw.number(0.7, 1), "penalty_usd": draw.number(10_000, 60_000)}
    _add_policy(draw, "peak by zone", "peak_margin", _zones(draw), **peak)
    peak = {"margin_fraction": draw.number(0.1, 0.3), "peak_load_mw": draw.mw(0.2, 0.35)}
    named = ["geothermal", *_names(draw, "storage", "flexible_demand")]
    _add_policy(draw, "local peak", "peak_margin", {HOME: 1}, named, **peak, penalty_usd=draw.pick(None, 80_000))
    hourly = {"margin_fraction": draw.number(0.2, 0.5), "penalty_usd": draw.pick(None, 100, 50)}
    hourly |= {"counts_hydro_standby": draw.chance(0.5)}
    _add_policy(draw, "hourly by zone", "hourly_margin", _zones(draw), **hourly)
    lines = dict.fromkeys(row["line"] for row in draw.rows["lines"])
    hourly = {"margin_fraction": draw.number(0.5, 0.8), "penalty_usd": draw.number(10, 40)}
    _add_policy(draw, "hourly with ties", "hourly_margin", {HOME: 1.5}, [*everything, *lines], **hourly)


def _names(draw, *tables):
    return [row["resource"] for table in tables for row in draw.rows.get(table, ())]


def _has_losses(draw):
    return any(row.get("loss_fraction") for row in draw.rows["lines"])


def _basis(draw):
    share_of = draw.pick("served_load", "served_load", "gross_load")
    return {"share_of": share_of, "counts_line_losses": _has_losses(draw) and draw.chance(0.6)}


def _zones(draw):
    """Each with its factor. None at all stands for every zone."""
    return draw.pick({}, {HOME: draw.number(0.8, 1.2)}, {HOME: 1, AWAY: draw.number(0.3, 1.5)})


def _add_policy(draw, policy, kind, zones, resources=(), **figures):
    for year in draw.years:
        if draw.chance(0.75) or year == draw.years[-1]:
            draw.add("policies", policy=policy, year=year, kind=kind, **figures)
    for zone, factor in zones.items():
        draw.add("policy_zones", policy=policy, zone=zone, factor=factor)
    for name in resources:
        draw.add("policy_resources", policy=policy, resource=name, fraction=draw.pick(1, 1, draw.number(0.3, 0.9)))
