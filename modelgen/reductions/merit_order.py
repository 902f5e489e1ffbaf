"""From a period's solution with average units to a starting point with the real ones."""

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Floats
from modelgen.operations.builder import column
from modelgen.operations.period import PeriodModel
from modelgen.operations.thermal import THERMAL_FAMILIES, Limits, is_thermal
from modelgen.planning.money import full_load_price


def in_merit_order(average_model: PeriodModel, averaged_x: Floats, model: PeriodModel, average_of: pd.Series) -> Floats:
    """An average's committed MW go to its cheapest units, which share its output and reserves pro rata.

    The point is in balance and holds its reserves, but a unit may break its own limits.
    """
    x = np.zeros(len(model.sparse.cost))
    x[~is_thermal(model.sparse)] = averaged_x[~is_thermal(average_model.sparse)]
    units, averages = model.commitment.units, average_model.commitment.units
    row = averages.index.get_indexer(average_of[units.index])
    of_average = {
        block.family: np.where(index >= 0, averaged_x[index], 0)[row]
        for block, index in average_model.sparse.columns.locate()
        if block.family in THERMAL_FAMILIES
    }

    size = column(units, "unit_size_mw")
    in_service_mw = size * model.commitment.in_service.value(x)
    order = np.argsort(full_load_price(model.builder.case, units).to_numpy(), kind="stable")
    up_to_mw = pd.Series(in_service_mw[order, 0], order).groupby(row[order]).cumsum().sort_index().to_numpy()[:, None]
    committed_mw = column(averages, "unit_size_mw")[row] * of_average["is_on"]
    on_mw = np.clip(committed_mw - (up_to_mw - in_service_mw), 0, in_service_mw)
    part = np.divide(on_mw, committed_mw, out=np.zeros_like(on_mw), where=committed_mw > 0)

    values = {family: part * amount for family, amount in of_average.items()}
    is_on = values["is_on"] = on_mw / size
    values["start"] = np.maximum(0, is_on - np.roll(is_on, 1, axis=1))
    averages_minimum_mw = Limits(average_model.builder, averages).min_output[row] * of_average["is_on"]
    values["thermal_output_above_min"] += part * averages_minimum_mw - Limits(model.builder, units).min_output * is_on
    for block, index in model.sparse.columns.locate():
        if block.family in values:
            x[index[index >= 0]] = values[block.family][index >= 0]
    return x
