"""docs/case-format.md says what the schema and the reader do."""

import re
from pathlib import Path

import pytest

from modelgen.case import resources, schema
from modelgen.case.checks import check_case
from modelgen.case.columns import columns_of
from modelgen.case.read import read_case
from modelgen.case.settings import setting_names
from tests.case.small import write_files

PAGE = (Path(__file__).parents[2] / "docs" / "case-format.md").read_text(encoding="utf-8")
SECTIONS = dict(re.findall(r"^### (.+?)\n(.*?)(?=^##)", PAGE, re.MULTILINE | re.DOTALL))
UNITS = {"usd": "$", "mw": "MW", "mwh": "MWh", "mmbtu": "MMBtu", "t": "t", "h": "h", "fraction": "fraction"}


def documented(section):
    rows = re.findall(r"^\| `(.+?)` \| (.+?) \| (.+?) \| (.+?) \|$", SECTIONS[section], re.MULTILINE)
    return {name: rest for name, *rest in rows}


def assert_describes(entry, name, column, stands_for_all=False):
    unit, default, meaning = entry
    if stands_for_all:
        assert default == "all"
    elif column.required:
        assert default == "required"
    else:
        assert default == ("blank" if column.default in (None, "") else f"`{str(column.default).lower()}`"), name
    assert (unit == "true/false") == (column.kind == "boolean"), name
    assert {UNITS[word] for word in name.split("_") if word in UNITS} <= set(re.split("[/-]", unit)), name
    assert all(f"`{choice}`" in meaning for choice in column.choices if choice), name


@pytest.mark.parametrize("name", schema.TABLES)
def test_every_column_has_its_unit_and_default(name):
    table = schema.TABLES[name]
    entries = documented(f"{name}.csv")
    for section, shared in (("All resources", resources.Resource), ("Reserve providers", resources.ReserveProvider)):
        if issubclass(table.row, shared):
            entries |= documented(section)
    assert set(entries) == set(table.row.model_fields)
    assert f"Key: {', '.join(f'`{part}`' for part in table.key)}." in SECTIONS[f"{name}.csv"]
    for column, rule in columns_of(table.row).items():
        assert_describes(entries[column], column, rule, column in ("year", "month") and name != "years")


def test_every_hourly_table_has_its_key():
    for name, key in schema.HOURLY_TABLES.items():
        assert tuple(documented(f"{name}.csv"))[:-1] == key


def test_every_setting_has_its_unit_and_default():
    entries = documented("case.toml")
    assert set(entries) == {"base", *setting_names()}
    for name in setting_names():
        if "." in name:
            section, setting = name.split(".")
            assert_describes(entries[name], setting, columns_of(getattr(schema, section.title()))[setting])
    assert entries["format_version"][1] == f"`{schema.CaseSettings(name='a').format_version}`"
    assert f"`{schema.FORMAT_VERSION}` is the newest" in entries["format_version"][2]


def test_the_examples_are_cases(tmp_path):
    for name, block in zip(("island", "capped"), re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL), strict=True):
        write_files(tmp_path / name, dict(re.findall(r"^# (\S+)\n([^#]*)", block, re.MULTILINE)))
        case = read_case(tmp_path / name)
        assert (case.settings.name, check_case(case)) == (name, [])
    assert case.thermal.loc["harbour", ["unit_size_mw", "min_output_mw"]].tolist() == [50, 25]
