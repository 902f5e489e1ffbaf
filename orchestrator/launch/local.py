"""Workers on this machine."""

import socket

from orchestrator.launch.cores import own_cores
from orchestrator.run.settings import Settings


def usable_cores() -> int:
    """The cores that this process may run on, which can be fewer than the machine has."""
    return len(own_cores().allowed)


class LocalLauncher:
    def __init__(self, settings: Settings) -> None:
        self.threads = settings.threads or 1
        self.workers = settings.workers or max(1, usable_cores() // self.threads)
        self.nodes = [socket.gethostname()] * self.workers

    def prefix(self, worker: int) -> list[str]:
        return []
