"""A solve's options in each solver's own words, and the remedies to try when a solve gives no sound answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # workers import this module, and need no SciPy
    from orchestrator.solvers.interface import Options

# For `effort="quick"`: skip what mostly serves the proof.
QUICK_HIGHS = {
    "mip_detect_symmetry": "false",
    "mip_allow_restart": "false",
    "mip_find_analytic_centre": "false",
    "mip_heuristic_run_feasibility_jump": "false",
}
# For `effort="bound"`: no heuristics, and many cheap nodes. Presolve is kept from joining short rows into long ones.
_BOUND_HIGHS = {
    "mip_find_analytic_centre": "false",
    "mip_heuristic_effort": "0",
    **{f"mip_heuristic_run_{name}": "false" for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")},
    "mip_pscost_minreliable": "0",
    "mip_allow_cut_separation_at_nodes": "false",
    "presolve_rule_off": str(2**8 + 2**12),
}


@dataclass(frozen=True)
class Dialect:
    threads: str
    seed: str
    time_limit: str
    relative_gap: str
    absolute_gap: str
    good_enough: str
    node_limit: str
    lp: Mapping[str, Mapping[str, str]]  # by algorithm
    milp: Mapping[str, Mapping[str, str]]
    efforts: Mapping[str, Mapping[str, str]]
    remedies: Mapping[str, Mapping[str, str]]


HIGHS = Dialect(
    threads="threads",
    seed="random_seed",
    time_limit="time_limit",
    relative_gap="mip_rel_gap",
    absolute_gap="mip_abs_gap",
    good_enough="objective_target",
    node_limit="mip_max_nodes",
    lp={"simplex": {"solver": "simplex"}, "barrier": {"solver": "ipm", "run_crossover": "on"}},
    milp={"simplex": {}, "barrier": {"mip_lp_solver": "ipm"}},
    efforts={"full": {}, "quick": QUICK_HIGHS, "bound": _BOUND_HIGHS},
    remedies={
        "no presolve": {"presolve": "off", "solver": "choose"},
        "barrier": {"solver": "ipm", "run_crossover": "on"},
        "tight tolerances": {"mip_feasibility_tolerance": "1e-8", "random_seed": "1"},
    },
)
#: decarb's own hints. A solve goes on without one that a later HiGHS has dropped.
HIGHS_TUNING = {
    (name, value)
    for hints in (*HIGHS.efforts.values(), *HIGHS.lp.values(), *HIGHS.milp.values(), *HIGHS.remedies.values())
    for name, value in hints.items()
    if name != "solver"
}
GUROBI = Dialect(
    threads="Threads",
    seed="Seed",
    time_limit="TimeLimit",
    relative_gap="MIPGap",
    absolute_gap="MIPGapAbs",
    good_enough="BestObjStop",
    node_limit="NodeLimit",
    lp={"simplex": {"Method": "1"}, "barrier": {"Method": "2"}},
    milp={"simplex": {}, "barrier": {"Method": "2"}},
    efforts={"full": {}, "quick": {"MIPFocus": "1"}, "bound": {"MIPFocus": "3"}},
    remedies={
        "no presolve": {"Presolve": "0", "DualReductions": "0", "Method": "1"},
        "barrier": {"Method": "2", "Crossover": "-1", "BarHomogeneous": "1", "NumericFocus": "2"},
        "tight tolerances": {"IntFeasTol": "1e-7", "FeasibilityTol": "1e-8", "NumericFocus": "2"},
    },
)


def dialect_of(solver: str) -> Dialect:
    return HIGHS if solver == "highs" else GUROBI


def native_options(dialect: Dialect, options: "Options", is_milp: bool, threads: int) -> dict[str, str]:
    numbers: dict[str, float | None] = {dialect.threads: threads, dialect.time_limit: options.time_limit_s}
    if is_milp:
        numbers[dialect.relative_gap] = options.relative_gap
        numbers[dialect.absolute_gap] = options.absolute_gap
        numbers[dialect.good_enough] = options.good_enough
        numbers[dialect.node_limit] = options.node_limit
    return {
        **{name: str(value) for name, value in numbers.items() if value is not None},
        **(dialect.milp if is_milp else dialect.lp)[options.algorithm],
        **(dialect.efforts[options.effort] if is_milp else {}),
    }


def overridden(options: Mapping[str, str], changes: Mapping[str, str]) -> dict[str, str]:
    """Gurobi ignores the case of a name, so `mipgap` must replace `MIPGap`, and not stand beside it."""
    spelling = {name.lower(): name for name in options}
    return {**options, **{spelling.get(name.lower(), name): value for name, value in changes.items()}}


def remedies(is_milp: bool, is_warm: bool) -> list[str]:
    """In the order to try them. None of them uses the start or the basis."""
    return ["cold"] * is_warm + ["no presolve", "tight tolerances" if is_milp else "barrier"]


def time_limit_of(solver: str, options: Mapping[str, str]) -> float | None:
    limits = [value for name, value in options.items() if name.lower() == dialect_of(solver).time_limit.lower()]
    try:
        return float(limits[0]) if limits else None
    except ValueError:  # the solver will say what is wrong with it
        return None
