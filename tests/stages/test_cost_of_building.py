"""Building a model must be the small part of the work."""

import time
import tracemalloc
from functools import partial

import pytest

from modelgen.case.schema import Sampling
from modelgen.examples import example_case
from modelgen.linear.sparse import Slots, relaxed
from modelgen.operations.commitment import commit_classes
from modelgen.problems.period import PeriodProblem
from modelgen.reductions.aggregation import aggregate
from modelgen.sampling.periods import sample_case
from orchestrator.solvers.interface import Solve
from tests.solvers.pools import attempts, open_pool


@pytest.mark.slow
def test_a_week_is_built_in_less_time_and_memory_than_its_lp_is_solved(tmp_path):
    case = sample_case(example_case("california"), Sampling(periods=1, hours=168)).case
    problem = PeriodProblem(case, partial(commit_classes, fleet=aggregate(case)))
    began_s = time.process_time()
    subproblem = problem.subproblem(0)
    building_s = time.process_time() - began_s
    tracemalloc.start()
    problem.subproblem(1)
    _, building_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    with open_pool(tmp_path) as pool:
        pool.add_model("week", relaxed(subproblem.sparse), Slots())
        pool.solve("relax-0001", [Solve("week", "week")])
    (record,) = attempts(tmp_path, "relax-0001")
    assert building_s < record.outcome.solving_cpu_s
    assert building_bytes / 1e6 < record.outcome.peak_memory_mb
