"""Growth, notes, and hints on columns that have another name."""

import pytest

import decarb
from modelgen.case.other_names import _FOREIGN, column_advice
from modelgen.case.schema import TABLES
from tests.case.small import FILES, assert_same, edited, problems_of, write_files


def read(folder, files):
    return decarb.load_case(write_files(folder, files))


def with_growth(rows):
    return FILES | {
        "load_growth.csv": "zone,year,factor,growth_fraction_per_year,base_year,annual_mwh,peak_mw\n" + rows
    }


@pytest.mark.parametrize(
    ("row", "factors"),
    [
        ("NA,2040,1.2,,,,", [1, 1.2]),
        ("NA,,,2%,,,", [1, 1.02**10]),
        ("NA,,,2%,2025,,\nNA,2040,,3%,,,", [1.02**5, 1.03**15]),
    ],
)
def test_load_grows_once(small, tmp_path, row, factors):
    case = read(tmp_path / "case", with_growth(row))
    for year, factor in zip((2030, 2040), factors, strict=True):
        assert case.load.loc[year, "NA_mw"].tolist() == pytest.approx((factor * small.load.loc[year, "NA_mw"]).tolist())
    assert case.load["Côte Sud_mw"].equals(small.load["Côte Sud_mw"])
    decarb.write_case(case, tmp_path / "again")
    assert_same(decarb.load_case(tmp_path / "again"), case)


def test_growth_on_top_of_growth_is_noted(tmp_path):
    assert "already differs by year" in read(tmp_path, with_growth("NA,2030,1.1,,,,")).origin.notes[0]


def test_load_meets_a_yearly_energy_and_peak(tmp_path):
    case = read(tmp_path, with_growth("NA,2030,,,,12e6,\nNA,2040,,,,13e6,2000\nCôte Sud,,,,,,300"))
    energy_mwh = case.load["NA_mw"].groupby(["year", "period"]).sum().unstack() @ case.periods["weight"]
    assert energy_mwh.tolist() == pytest.approx([12e6, 13e6])
    assert case.load.loc[2040].max().tolist() == pytest.approx([2000, 300])


@pytest.mark.parametrize(
    ("row", "words"),
    [("NA,,1.1,2%,,,", "two ways"), ("NA,,,,,12e6,100", "below the mean"), ("NA,,,,,12e6,9000", "would be negative")],
)
def test_growth_that_cannot_be_is_refused(tmp_path, row, words):
    (problem,) = problems_of(write_files(tmp_path, with_growth(row)))
    assert problem.startswith("load_growth.csv, row 2") and words in problem


def test_notes_and_comments_are_ignored(small, tmp_path):
    files = edited(("thermal.csv", "peaker,", "#old,NA,ct,gas,50,20,10.5,1500,,false,1,true,false\n#gone\npeaker,"))
    files["fuels.csv"] = 'Notes,fuel,emissions_t_per_mmbtu,data source,# checked,Notes\n"a,\nb",gas,0.053,EIA,1,x'
    files["profiles.csv"] = FILES["profiles.csv"].replace("\n", ",\n").replace("high,", "high,comment")
    assert_same(read(tmp_path, files), small)


def test_what_may_be_an_input_is_not_taken_for_a_note_or_a_file_of_ones_own(tmp_path):
    files = FILES | {
        "case.toml": 'name = "old"',
        "load_growth.csv": "zone,growth_fraction_per_year,reference_year,notes\nNA,2%,2024,",
    }
    files["years.csv"] += "#2050,1,1,1\n"
    (problem,) = problems_of(write_files(tmp_path, files))
    assert "column reference_year: is not a known column" in problem


@pytest.mark.parametrize(
    ("table", "name", "words"),
    [
        ("thermal", "p_min_pu", "PyPSA calls so is 'min_output_mw', in MW: multiply by the size of a unit"),
        ("thermal", "Min_Power", "GenX calls so is 'min_output_mw'"),
        ("thermal", "p_nom", "'planned_mw' in existing.csv"),
        ("storage", "efficiency", "'charge_efficiency'"),
        ("fuels", "price_usd_per_mmbtu", "it belongs in fuel_prices.csv"),
        ("fuels", "price_per_mmbtu", "'price_usd_per_mmbtu', which belongs in fuel_prices.csv"),
        ("fuels", "fuel_price", "belongs in fuel_prices.csv"),
        ("fuels", "price", "belongs in fuel_prices.csv"),
        ("fuels", "cost_usd_per_mmbtu", "belongs in fuel_prices.csv"),
        ("thermal", "fixed_om_usd_per_mw_year", "it belongs in existing.csv or candidates.csv"),
        ("thermal", "min_ouptut_mw", "did you mean 'min_output_mw'?"),
        ("thermal", "heat_rate_btu_per_kwh", "did you mean 'heat_rate_mmbtu_per_mwh'? Mind its unit"),
        ("thermal", "owner", "To keep it as a note"),
        ("thermal", "min_pu", "To keep it as a note"),
    ],
)
def test_a_hint_leads_to_the_right_column(table, name, words):
    assert words in column_advice(table, name, [])[0]


def test_every_foreign_name_leads_to_a_column():
    columns = {name for table in TABLES.values() for name in table.row.model_fields}
    assert {column for names in _FOREIGN.values() for meanings in names.values() for column in meanings} <= columns


def test_a_warning_names_its_row_and_the_default_behind_it(tmp_path):
    edits = (
        ("renewables.csv", "desert,true", "desert,"),
        ("thermal.csv", "0.95", "0"),
        ("thermal.csv", "false,1,", "false,,"),
    )
    warnings = "\n".join(decarb.check_case(read(tmp_path, edited(*edits))))
    assert "years.csv, row 2, column rps_fraction" in warnings and "row (" not in warnings
    assert "Nothing counts of 'solar', whose rps_eligible is false, as it is by default" in warnings
    assert (
        "counts of 'Peñasco, CC', 'peaker'" in warnings and "qualifying_fraction is 0, as it is by default" in warnings
    )
