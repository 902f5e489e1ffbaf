"""The choices that a run makes from its case's size, in `methods/set_up.py`. It records them and keeps to them."""

from collections.abc import Iterator
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field


def _option(default: object, unit: str, reason: str) -> Any:
    return Field(default, description=reason, json_schema_extra={"unit": unit})


class _Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class RelaxOptions(_Options):
    gap_fraction: float = _option(0.3, "of the gap", "The relaxation's own gap comes off the bound.")
    aggregates_tranches: bool = _option(False, "", "If there are like stores, running them as one shrinks the LPs.")
    averages: int | None = _option(None, "classes", "If there are very many classes, their own LPs are too slow.")
    coarse_days: int | None = _option(
        None, "days a year", "If the periods are long or many, a few days give a cheap first plan."
    )
    coarse_step_h: int = _option(1, "h", "With many classes, even a day's LP is worth shortening.")
    units_on_demand: bool = _option(True, "", "By period this pays, since most of a real fleet is off in any one week.")
    plans_early: bool = _option(
        False, "", "With large units a second plan is needed anyway, so the first need not wait."
    )


class CommitOptions(_Options):
    gap_fraction: float = _option(0.4, "of the gap", "Whole units may add this much before a MILP is worth its time.")
    groups: int = _option(4, "groups", "An iteration of SLBLR frees one of them.")
    iteration: Literal["dive", "milp", "rounding"] = _option(
        "dive", "", "A dive is quickest. MILPs suit large units or a cold start, and rounding a large horizon."
    )
    neighbourhood: Literal["subproblem", "day", "none"] = _option(
        "subproblem", "", "Fix-and-optimise frees as much as a MILP solver gets far in."
    )
    is_separable: bool = _option(False, "", "Where nothing links the subproblems, their MILPs prove a bound.")


class ByYearOptions(_Options):
    gap_fraction: float = _option(0.25, "of the gap", "This is for the MILPs of the bound, and again for the plan's.")
    when: Literal["first", "last", "never"] = _option(
        "never", "", "A year's MILP sees how whole commitments change the builds, but only a small one is quick."
    )
    states_single_units: bool = _option(False, "", "In a very small year they take no longer than their counts.")


class MethodOptions(_Options):
    is_paper: bool = _option(False, "", "In the paper's method, the scope is only that of the relaxation.")
    scope: Literal["horizon", "period"] = _option("period", "", "Only a very small case is quicker as one model.")
    dispatch_gap_fraction: float = _option(0.2, "of the gap", "The last dispatch may end this far from its best.")
    patience: int = _option(2, "passes", "A step that has been idle so often in a row is given up.")
    relax: RelaxOptions = RelaxOptions()
    commit: CommitOptions = CommitOptions()
    years: ByYearOptions = ByYearOptions()


def described(options: BaseModel, prefix: str = "") -> Iterator[dict[str, object]]:
    """Each option's name, value, unit and reason."""
    for name, field in type(options).model_fields.items():
        if isinstance(value := getattr(options, name), BaseModel):
            yield from described(value, f"{name}.")
        else:
            assert isinstance(field.json_schema_extra, dict)
            yield {"name": prefix + name, "value": value, **field.json_schema_extra, "reason": field.description}
