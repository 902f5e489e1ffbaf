"""How a case is to be solved."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class SlblrSettings(BaseModel):
    """The paper's parameters, which docs/slblr.md explains. None leaves one to the run."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    zeta: float = Field(default=0.5, gt=0, lt=1)
    gamma: float | None = Field(default=None, gt=0, le=1)
    rho: float = Field(default=0.8, gt=0, lt=1)
    first_level_usd: float | None = None
    penalty_usd_per_mwh: float | None = Field(default=None, gt=0)
    penalty_growth: float | None = Field(default=None, ge=1, le=10)
    move_limit_mw: float | None = Field(default=None, gt=0)
    residual_mw: float | None = Field(default=None, gt=0)
    iterations_before_recovery: int | None = Field(default=None, ge=1)


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    method: Literal["slblr", "paper", "direct", "linear"] = "slblr"
    scope: Literal["auto", "horizon", "period"] = "auto"
    start: Literal["relaxed", "cold"] = "relaxed"
    groups: int | None = Field(default=None, ge=1)  # None: by the number of distinct units
    averages: int | None = Field(default=None, ge=1)  # likewise
    window_h: int | None = Field(default=None, ge=2)  # None: a week, in periods of three or more
    whole_units: bool = False  # the linear method builds and retires them, though it commits fractions
    seed: int = Field(default=0, ge=0, lt=2 * 10**9)  # solvers take no larger one
    slblr: SlblrSettings = SlblrSettings()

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
