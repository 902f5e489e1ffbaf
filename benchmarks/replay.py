"""A run's recorded tasks, replayed on any number of cores. The result is an estimate.

The orchestrator hands out one task at a time, once all that the task waits for has ended, and each goes to the first
free worker. With no core to spare, the orchestrator's time is taken from a worker. Waiting for the disk is left out.
"""

import heapq
from dataclasses import dataclass
from pathlib import Path

import pandas as pd


@dataclass(frozen=True)
class Replay:
    total_s: float
    serial_s: float  # in which only the orchestrator works, or one solve that is a batch by itself


def recorded_tasks(run: Path) -> pd.DataFrame:
    """Of a run that was not interrupted."""
    return pd.read_csv(run / "logs" / "tasks-1.csv")


def replay(tasks: pd.DataFrame, workers: int, cores: int) -> Replay:
    now_s = side_by_side_s = 0.0
    for _, batch in tasks.groupby("batch"):
        spans = _spans(batch, now_s, workers, cores)
        now_s = max(end_s for _, end_s in spans)
        if len(spans) > 1:
            side_by_side_s += _covered_s(spans)
    return Replay(now_s, now_s - side_by_side_s)


def _spans(batch: pd.DataFrame, now_s: float, workers: int, cores: int) -> list[tuple[float, float]]:
    """When each task begins and ends."""
    free_s, spans = [now_s] * workers, []
    followers = batch.groupby("after").groups
    ready = [(now_s, number) for number in batch.index[~batch["after"].isin(batch.index)]]
    while ready:
        ready_s, number = heapq.heappop(ready)
        lead_s, worker_s = batch.at[number, "orchestrator_s"], batch.at[number, "worker_s"]
        now_s, worker_free_s = max(now_s, ready_s) + lead_s, heapq.heappop(free_s)
        taken_s = lead_s if workers >= cores and worker_free_s > now_s - lead_s else 0
        begins_s = max(now_s, worker_free_s + taken_s)
        spans.append((begins_s, begins_s + worker_s))
        heapq.heappush(free_s, begins_s + worker_s)
        for follower in followers.get(number, ()):
            heapq.heappush(ready, (begins_s + worker_s, follower))
    return spans


def _covered_s(spans: list[tuple[float, float]]) -> float:
    covered_s = reached_s = 0.0
    for begins_s, ends_s in sorted(spans):
        covered_s += max(0.0, ends_s - max(begins_s, reached_s))
        reached_s = max(reached_s, ends_s)
    return covered_s
