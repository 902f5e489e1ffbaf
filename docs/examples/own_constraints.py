"""Three rules of a planner's own. Try them with: decarb solve demo --constraints docs/examples/own_constraints.py"""

import pyomo.environ as pyo


def add_constraints(model, case):
    years = list(case.years.index)
    resources = case.resources()
    solar = resources.index[resources["technology"] == "Solar"]
    batteries = resources.index[resources["technology"] == "Battery"]

    # No new fuel-burning units, in any year.
    model.no_new_thermal = pyo.Constraint(
        expr=sum(model.built_mw[r, y] for r in case.thermal.index for y in years) <= 0
    )

    # Each MW of solar comes with half a MW of batteries, built in the same year.
    @model.Constraint(years)
    def solar_with_batteries(model, year):
        return sum(model.built_mw[r, year] for r in batteries) >= 0.5 * sum(model.built_mw[r, year] for r in solar)

    # By the last year, the batteries can run for five hours.
    @model.Constraint(list(batteries))
    def five_hours(model, battery):
        return model.capacity_mwh[battery, years[-1]] >= 5 * model.capacity_mw[battery, years[-1]]
