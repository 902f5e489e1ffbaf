import pytest

from tests.results.runs import LOOSE, planned_run, small_case


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    return small_case(tmp_path_factory.mktemp("case"))


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """Meets every target. Tests that change a run take a copy."""
    folder = tmp_path_factory.mktemp("runs")
    return planned_run(folder / "loose", small_case(folder / "case", *LOOSE))


@pytest.fixture(scope="session")
def over_cap(tmp_path_factory):
    """The same, but for an emission cap in 2040 that no plan meets."""
    folder = tmp_path_factory.mktemp("runs")
    return planned_run(folder / "tight", small_case(folder / "case", *LOOSE, ("years.csv", "8000000", "1000")))
