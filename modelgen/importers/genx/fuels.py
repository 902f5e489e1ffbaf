"""Each fuel's emissions and hourly price."""

import pandas as pd

from modelgen.case.errors import shown
from modelgen.importers.genx.hours import Hours
from modelgen.importers.genx.inputs import Inputs
from modelgen.importers.profiles import Profiles

NO_FUEL = "None"
_PRICE_USD = (-1e9, 1e9)


def read_fuels(inputs: Inputs, hours: Hours, names: list[str], profiles: Profiles) -> pd.DataFrame:
    """By fuel: its emissions, the price that is furthest from 0, and the profile of its price.

    A profile cannot change its sign. So a price that does is stated above its lowest, `credit_usd_per_mmbtu` below 0.
    """
    table, known = inputs.need("Fuels_data", hourly=True), [name for name in names if name != NO_FUEL]
    if table.has("Cost_per_MMBtu"):  # the oldest layout has a row for each fuel
        stated = table.text("Fuel")
        for row in stated.index[stated.duplicated()][:1]:
            raise table.cell_error(row, "Fuel", "repeats an earlier row")
        rows = pd.Series(table.index, stated)
        if missing := [name for name in known if name not in rows]:
            raise table.error(f"has no row for the fuel {shown(missing[0])}")
        emissions = table.number("CO2_content_tons_per_MMBtu", rows[known])
        flat_usd = table.number("Cost_per_MMBtu", rows[known], between=_PRICE_USD)
        prices = pd.DataFrame(dict(flat_usd), range(len(hours.rows)))
    else:
        prices = pd.DataFrame({name: hours.series(table, name, 1, _PRICE_USD) for name in known})
        emissions = pd.Series({name: table.figure(name, (-1e3, 1e3)) for name in known}, dtype=float)
    credit_usd = -prices.min() * ((prices.min() < 0) & (prices.max() > 0))
    prices += credit_usd
    price_usd = prices.max().where(prices.min() >= 0, prices.min())
    shapes = profiles.add((prices / price_usd).abs().fillna(1.0), "price", blank=1)
    figures = {"emissions_t_per_mmbtu": emissions, "price_usd_per_mmbtu": price_usd, "credit_usd_per_mmbtu": credit_usd}
    return pd.DataFrame(figures).reindex(names).fillna(0.0).assign(price_profile=shapes.reindex(names, fill_value=""))
