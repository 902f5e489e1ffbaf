"""Parameters that choose their suite: `make test`, `make test-slow` in CI, or `make test-exhaustive`."""

from functools import partial

import pytest

slow = partial(pytest.param, marks=pytest.mark.slow)
exhaustive = partial(pytest.param, marks=[pytest.mark.slow, pytest.mark.exhaustive])


def seeds(every, *, quick=(), in_ci=()):
    """Of `every` seed, those that are neither `quick` nor `in_ci` run only in the exhaustive suite."""
    assert {*quick, *in_ci} <= set(every)
    return [seed if seed in quick else slow(seed) if seed in in_ci else exhaustive(seed) for seed in every]
