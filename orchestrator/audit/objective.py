"""What a solve's objective stands for, and how it becomes dollars."""

from dataclasses import dataclass

from modelgen.linear.varmap import VariableMap
from orchestrator.rundir.journal import Record
from orchestrator.rundir.models import Numbers

_NOT_ON_RECORD = "An earlier decarb wrote this model, and did not record how its objective becomes dollars."
_NEAREST = "The distance from the best plan so far, among the plans that the cuts put below the level. It is no cost."
#: By a family of columns that only such a model has.
_NO_COST = {
    "units_above": "The number of units by which the limits on the year's fleet must be missed. It is no cost.",
    "energy_above_even": (
        "A measure of how unevenly energy is spread over tranches of storage. It is no cost, and the investment "
        "columns here are changes to a plan."
    ),
}
_COSTS = {
    "operating_cost": (
        "The Benders master problem: the cost of the investments, plus the operating cost that the cuts allow."
    ),
    "option": "The cost of the whole horizon, with the cheapest choice of one option in each year.",
    "units": "The cost of one year, which buys its capacity at prices that the horizon's LP gave.",
}
_HORIZON = "The cost of the whole horizon: investments and operation."
_INVESTMENTS = "The cost of the investments alone."
_PERIOD = (
    "The operating cost of these hours, for all the periods and calendar years that they stand for. It has no "
    "investments or fixed O&M. It includes any charge on over_share and any credit on under_share, which only steer."
)
_SELF_SCHEDULES = "The thermal units' cost in these hours, less what they earn at given prices."
_LAGRANGIAN = (
    "This is SLBLR's Lagrangian: the costs of unserved and overgeneration are the multipliers and the penalty. "
    "While those columns are not zero, it is neither a plan's cost nor a bound."
)
_OTHER_GROUPS = "The offset is the cost of the units that are fixed, whose columns the file leaves out."
_COARSE = "A few days stand in for each year here, so this is only an estimate."


@dataclass(frozen=True)
class Objective:
    """Its present value in dollars is `factor_usd * objective + offset_usd`."""

    meaning: str
    factor_usd: float | None = None
    offset_usd: float | None = None


def objective_of(record: Record, variable_map: VariableMap, numbers: Numbers, money_unit_usd: float) -> Objective:
    families = {block.family for block in variable_map.columns.blocks}
    if numbers.cost[variable_map.columns.of("distance_segment")].any():
        return Objective(_NEAREST)
    if no_cost := families & _NO_COST.keys():
        return Objective(_NO_COST[no_cost.pop()])
    if (scale := variable_map.scale) is None:
        return Objective(_NOT_ON_RECORD)

    stage = record.batch.partition("-")[0]
    if special := families & _COSTS.keys():
        meaning = _COSTS[special.pop()]
    elif any(block.family == "capacity_in_service" for block in variable_map.rows.blocks):
        meaning = _HORIZON if "unserved" in families else _INVESTMENTS
    else:
        meaning = _SELF_SCHEDULES if stage == "price" else _PERIOD
    notes = {_LAGRANGIAN: stage == "coordinate", _OTHER_GROUPS: record.fixed_cost != 0, _COARSE: stage == "coarse"}
    return Objective(
        " ".join([meaning, *(note for note, applies in notes.items() if applies)]),
        scale.factor * money_unit_usd,
        (scale.factor * record.fixed_cost + scale.offset) * money_unit_usd,
    )
