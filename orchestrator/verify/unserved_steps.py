"""Load that is left unserved at the prices of unserved_steps.csv."""

from orchestrator.verify.period import Period


def check_unserved_steps(period: Period) -> None:
    steps, step_mw = period.system.steps, period.schedule["unserved_step_mw"]
    if steps.names.empty:
        return
    load_mw = steps.in_zone.T @ period.load_mw.clip(min=0)
    period.require("unserved_step", steps.names, step_mw - steps.load_fraction * load_mw)
    period.tally.cost_usd["unserved_steps"] += steps.in_zone @ period.yearly(steps.price_usd_per_mwh * step_mw)
