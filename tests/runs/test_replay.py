"""The benchmarks' replay of a run's tasks, on cases worked out by hand."""

import pandas as pd
import pytest

from benchmarks.replay import Replay, replay

#: A master problem; four periods, of which the last is solved once the first is done; and the results.
TASKS = pd.DataFrame(
    [(0, -1, 2, 3), (1, -1, 0, 4), (1, -1, 0, 10), (1, -1, 0, 4), (1, 1, 0, 4), (2, -1, 1, 0)],
    columns=["batch", "after", "orchestrator_s", "worker_s"],
)


@pytest.mark.parametrize(("workers", "periods_s"), [(1, 22), (2, 12), (96, 10)])
def test_a_batch_takes_as_long_as_its_tasks_and_their_order_ask(workers, periods_s):
    assert replay(TASKS, workers, cores=96) == Replay(total_s=6 + periods_s, serial_s=6)


def test_with_no_core_to_spare_the_orchestrator_delays_the_workers():
    tasks = pd.DataFrame({"batch": 0, "after": -1, "orchestrator_s": 1, "worker_s": [5, 5, 5]})
    assert [replay(tasks, 1, cores).total_s for cores in (1, 2)] == [18, 16]
