import copy

import pytest

from modelgen.case.read import read_case
from tests.case.small import FILES, write_files


@pytest.fixture(scope="session")
def small_as_read(tmp_path_factory):
    return read_case(write_files(tmp_path_factory.mktemp("small"), FILES))


@pytest.fixture
def small(small_as_read):
    return copy.deepcopy(small_as_read)
