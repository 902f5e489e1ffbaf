"""Workers on this machine."""

import os

import psutil

from orchestrator.settings import Settings


def usable_cores() -> int:
    """The cores that this process may run on, which can be fewer than the machine has."""
    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else os.cpu_count() or 1


class LocalLauncher:
    def __init__(self, settings: Settings) -> None:
        self.threads = settings.threads or 1
        self.workers = settings.workers or max(1, usable_cores() // self.threads)

    def prefix(self, worker: int) -> list[str]:
        return []
