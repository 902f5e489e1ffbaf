import functools
import shutil

import pytest

from tests.runs.processes import HORIZON, succeed


@pytest.fixture(scope="session")
def uninterrupted(tmp_path_factory):
    """The finished run of `tiny` with some options. Tests share it, and must not change it."""

    @functools.cache
    def solved(*options):
        run = tmp_path_factory.mktemp("uninterrupted") / "run"
        succeed("solve", "tiny", "--run", run, "--workers=2", *options)
        return run

    return solved


@pytest.fixture
def finished(uninterrupted, tmp_path):
    """A copy of a finished run, for this test alone."""
    return shutil.copytree(uninterrupted(*HORIZON), tmp_path / "a copy")
