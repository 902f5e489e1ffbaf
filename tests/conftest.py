import gc

import pytest

# Pyomo and pandas make many small objects, and at its default the collector spends a tenth of the time on them.
gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def every_report_is_written(caplog):
    """A run only warns if its report or workbook fails, and no test may let that pass."""
    yield
    records = caplog.get_records("setup") + caplog.get_records("call")
    assert not [record for record in records if "could not be written" in record.getMessage()]
