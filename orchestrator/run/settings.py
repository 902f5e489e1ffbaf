"""How a case is to be solved."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    method: Literal["slblr", "direct", "linear"] = "slblr"
    scope: Literal["auto", "horizon", "period"] = "auto"
    start: Literal["relaxed", "cold"] = "relaxed"
    groups: int | None = Field(default=None, ge=1)  # None: by the number of distinct units
    averages: int | None = Field(default=None, ge=1)  # likewise
    window_h: int | None = Field(default=None, ge=2)  # None: a week, in periods of three or more
    whole_units: bool = False  # the linear method builds and retires them, though it commits fractions
    seed: int = Field(default=0, ge=0)

    # The rest may change when a run is resumed.
    gap: float = Field(default=0.005, ge=0, lt=1)
    time_limit_s: float | None = Field(default=None, gt=0)
    max_iterations: int | None = Field(default=None, ge=0)  # 0: the relaxation is only rounded and mended
    solver: Literal["highs", "gurobi"] = "highs"
    workers: int | None = Field(default=None, ge=1)  # None: one for each core of the machine or the allocation
    threads: int | None = Field(default=None, ge=1)
    solver_options: dict[str, str] = Field(default_factory=dict)
    gurobi_cl: str | None = None
    keep_inputs: bool = False
