import gc
from collections import defaultdict

import pytest

SLOW_SEEDS = 2

# Pyomo and pandas make many small objects, and at its default the collector spends a tenth of the time on them.
gc.set_threshold(50_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a slow test's seeds, the first few run with every change and the others are `exhaustive`."""
    seeds = defaultdict(list)
    for item in items:
        seed = item.callspec.params.get("seed") if hasattr(item, "callspec") else None
        if seed is not None and item.get_closest_marker("slow"):
            seen = seeds[item.function]
            seen += [seed] * (seed not in seen)
            if seen.index(seed) >= SLOW_SEEDS:
                item.add_marker(pytest.mark.exhaustive)
