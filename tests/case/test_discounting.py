import pytest
from click.testing import CliRunner

from modelgen.case.read import read_case
from modelgen.case.write import write_case
from modelgen.load import load_case
from modelgen.planning.timeline import year_weights
from orchestrator.cli import main
from tests.case.small import write_files

TABLES = {
    "years.csv": "year\n2030\n2040",
    "periods.csv": "period,hours,weight\nday,2,4380",
    "zones.csv": "zone\nA",
    "load.csv": "hour,A_mw\n1,0\n2,0",
}
# Annuities due at 5 %, of 10 years and of 25 years that begin in ten.
PRESENT = pytest.approx({2030: 21 * (1 - 1.05**-10), 2040: 21 * (1 - 1.05**-25) / 1.05**10})
PAPER = {2030: 10, 2040: pytest.approx(25 / 1.05**10, rel=1e-15)}
NAMED = '[discounting]\nformula = "paper"'


def folder(path, settings="", tables=TABLES):
    return write_files(path, tables | {"case.toml": f'name = "a"\n{settings}'})


@pytest.mark.parametrize("version", ["", "format_version = 1", "format_version = 2"])
def test_only_the_formula_that_a_case_names_sets_its_weights(tmp_path, version):
    assert year_weights(read_case(folder(tmp_path, version))) == PRESENT
    write_case(read_case(folder(tmp_path / "case", f"{version}\n{NAMED}")), tmp_path / "again")
    assert year_weights(read_case(tmp_path / "again")) == PAPER


def test_a_scenario_that_changes_nothing_has_the_weights_of_its_built_in_base(tmp_path):
    assert year_weights(load_case(folder(tmp_path, 'base = "tiny"', {}))) == year_weights(load_case("tiny"))


def test_stated_weights_stay(tmp_path):
    case = read_case(folder(tmp_path, "", TABLES | {"years.csv": "year,weight\n2030,3\n2040,7"}))
    assert year_weights(case) == {2030: 3, 2040: 7}


def test_check_shows_the_rate_the_end_year_and_the_weights(tmp_path):
    output = CliRunner().invoke(main, ["check", str(folder(tmp_path, "format_version = 2"))]).output
    for words in ("rate of 5 %", "end year 2065", "2030: 8.1078, 2040: 9.0851"):
        assert words in output
