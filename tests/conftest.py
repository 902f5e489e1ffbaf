import gc
from collections import defaultdict

import pytest

SLOW_SEEDS = 1

# Pyomo and pandas make many small objects, and at its default the collector spends a tenth of the time on them.
gc.set_threshold(50_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a slow test's seeds, the first `SLOW_SEEDS` run with every change and the others are `exhaustive`."""
    seeds = defaultdict(list)
    for item in items:
        seed = item.callspec.params.get("seed") if hasattr(item, "callspec") else None
        if seed is not None and item.get_closest_marker("slow"):
            seen = seeds[item.function]
            seen += [seed] * (seed not in seen)
            if seen.index(seed) >= SLOW_SEEDS:
                item.add_marker(pytest.mark.exhaustive)


@pytest.fixture(autouse=True)
def every_report_is_written(caplog):
    """A run only warns if its report or workbook fails, and no test may let that pass."""
    yield
    records = caplog.get_records("setup") + caplog.get_records("call")
    assert not [record for record in records if "could not be written" in record.getMessage()]
