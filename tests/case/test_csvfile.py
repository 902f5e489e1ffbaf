import csv
import io
import random
import time

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from modelgen.case import limits
from modelgen.case.errors import CaseError
from modelgen.case.spreadsheets.csvfile import read_csv, write_csv

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=100)
CLEAN = "name,size_mw\nPeñasco,1234.5\nNA,0.25\n"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("csv") / "table.csv"


def read(path, content, **options):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_csv(path, **(options or {"columns": ["name"], "numbers": ["size_mw"], "fractions": ["size_mw"]}))


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";"),
        "sep=;\nname;size_mw\nPeñasco;1.234,5\nNA;0,25",
        "name;size_mw\nPeñasco;1\u202f234,5\nNA;25 %",
        "name;size_mw\nPeñasco;1'234.5\nNA;2.5E-01",
        'name,size_mw\nPeñasco,"1,234.50"\nNA,.25',
        'name,size_mw\nPeñasco,"1234,5"\nNA,"0,25"',
        'Plants, by size; draft\n\n,, Size MW , NAME ,\n,,,,\n,,1234.5, "Peñasco",\n,,0.25\xa0,NA,\n,,,,\n',
    ],
)
def test_what_spreadsheets_save_reads_as_the_clean_file(path, content):
    assert read(path, content).to_dict("list") == {"name": ["Peñasco", "NA"], "size_mw": [1234.5, 0.25]}


@pytest.mark.parametrize(
    ("content", "size"),
    [
        ("name,size_mw\na,1.234", 1.234),
        ("name;size_mw\na;1,234", 1.234),
        ('name,size_mw\na,"1,200"', 1200),
        ('name,size_mw\na,"1,234"\nb,0.5', 1234),
        ('name,size_mw\na,"1,234"\nb,"0,5"', 1.234),
        ("name;size_mw\na;1.234\nb;0,5", 1234),
        ("name,size_mw\na,(5)", -5),
        ("name,size_mw\na,\u22125", -5),
        ("name,size_mw\na,0.7%", 0.007),
    ],
)
def test_the_decimal_mark_is_settled_by_the_file(path, content, size):
    assert read(path, content)["size_mw"].iloc[0] == size


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('name,size_mw\na,"1,234"', "row 2, column size_mw, value '1,234': could be 1234 or 1.234"),
        ("name;size_mw\na;1.234", "could be 1.234 or 1234"),
        ("name\tsize_mw\na\t987\nb\t1.200", "could be 1.2 or 1200"),
        ("name;size_mw\na;1.5\nb;2,5", "row 3, column size_mw, value '2,5': has a decimal comma"),
        ("name,size_mw\na,1,234.5", "row 2: has 3 cells and the header has 2"),
        ("name,size_mw\na,1\nb", "row 3: has 1 cell"),
        ('name,size_mw\n"a,1\nb,2\n', "quotation mark"),
        ("name,,size_mw,size_mw\n", "column size_mw: is in the header more than once"),
        ("a,1\nname,size_mw\nb,2", "row 1: looks like data"),
        ("name,size_mw\n#a,1", "row 2: begins with #, which makes it a comment"),
        ("name,size_mw\na,1_000", "is not a number"),
        ("name,size_mw\na,1 2", "is not a number"),
        ("name,size_mw\na,$5", "is an amount of money"),
        *((f"name,size_mw\na,{text}", "must be a finite number") for text in ("nan", "-inf", "1e999")),
        ("nmae,size_mw\na,1", "has no column 'name'; did you mean 'nmae'"),
        ("", "is it empty"),
        (b"PK\x03\x04", "is a workbook"),
        (CLEAN.encode() + b"\0\0", "NUL"),
        (CLEAN.encode() + "é,1".encode("cp1252"), "line 2 is not in Windows-1252, and the file is not all in UTF-8"),
        (b"name,size_mw\n" + "Братск".encode("cp1251") + b",1", "line 2 is not in Windows-1252"),
        pytest.param("name,size_mw\n" + "x" * 200_000 + ",1", "has a cell of over", id="huge cell"),
        pytest.param("name" + "," * limits.COLUMNS, "limit of 20,000 columns", id="too wide"),
    ],
)
def test_what_would_need_a_guess_is_refused(path, content, message):
    with pytest.raises(CaseError) as caught:
        read(path, content)
    assert message in str(caught.value)


@pytest.mark.parametrize("name", ["№1", "ÅÄÖ", "SØ1", "Ñ", "=+@", "€", "北京"])
def test_short_lists_of_names_keep_their_letters(path, name):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"):
        if name.encode(encoding, "ignore").decode(encoding) == name:
            content = f"name\r\n{name}\r\nÖsterreich".encode(encoding)
            assert read(path, content, columns=["name"])["name"].tolist() == [name, "Österreich"]


def test_only_a_fraction_may_be_a_percentage(path):
    with pytest.raises(CaseError, match="is a percentage, and this column is not a fraction"):
        read(path, "size_mw\n50%", numbers=["size_mw"])


def test_files_of_other_tools_need_no_known_columns(path):
    frame = read(path, "Units of 2019\n\nUnit\tPmax (MW)\n007\t.\nb, c\t4\n", text=["unit"], blank=["."])
    assert frame.fillna(-1).to_dict() == {"unit": {4: "007", 5: "b, c"}, "Pmax (MW)": {4: -1, 5: 4}}
    indexed = read(path, "Load\n,east,west\n0,5,6\n1,7,8\n", text=[])
    assert indexed.to_dict("list") == {"column 1": [0, 1], "east": [5, 7], "west": [6, 8]}


def test_a_file_past_the_limit_is_refused_unread(path):
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(CaseError, match="the limit is 1,000,000,000"):
        read_csv(path)


def test_text_stays_text_in_a_spreadsheet(path):
    names = ["=1+1", "+SUM(A1)", "-2", "@home", "'=quoted", "'s-Hertogenbosch", "Côte"]
    write_csv(pd.DataFrame({"=name": names, "mw": -1.5}), path)
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    rows = list(csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig"))))
    assert not [row for row in rows if row[0].startswith(tuple("=+-@"))]
    assert rows[1][1] == "-1.5"
    assert read_csv(path)["=name"].tolist() == names


NAMES = st.text(st.sampled_from("aZé漢 ,;|\t'\"=+-@.1\n"), min_size=1, max_size=8).filter(lambda t: t == t.strip())


@SEEDED
@given(st.lists(st.tuples(NAMES, st.floats(allow_infinity=False)), min_size=1, max_size=6))
def test_any_table_reads_back_exactly(path, rows):
    frame = pd.DataFrame(rows, columns=["name", "size_mw"])
    write_csv(frame, path)
    back = read_csv(path, ["name"], numbers=["size_mw"]).reset_index(drop=True)
    pd.testing.assert_frame_equal(back, frame, check_exact=True)


@SEEDED
@given(
    st.binary(max_size=60) | st.text(st.sampled_from('a1,;\t".\n\r %e-'), max_size=40).map(str.encode), st.booleans()
)
def test_any_bytes_give_a_table_or_a_clear_error(path, content, with_header):
    try:
        frame = read(path, b"name,size_mw\n" * with_header + content, text=["name"])
    except CaseError as error:
        assert all(problem.file == str(path) for problem in error.problems)
    else:
        assert frame.columns.is_unique


def test_numbers_in_any_locale_are_read_right_or_refused(path):
    locales = [(",", ".", ""), (",", ".", ","), (";", ",", ""), (";", ",", "."), (";", ",", " "), (";", ".", "'")]
    locales += [("\t", ".", ","), ("\t", ",", ""), ("\t", ",", "."), (",", ",", "")]
    refused = 0
    for seed in range(300):
        rng = random.Random(seed)
        delimiter, decimal, thousands = rng.choice(locales)
        sizes = [round(rng.uniform(0, 10 ** rng.randint(0, 7)), rng.randint(0, 4)) for _ in range(rng.randint(1, 4))]
        marks = str.maketrans({".": decimal, ",": thousands})
        text = io.StringIO()
        rows = [("a", f"{size:,}".removesuffix(".0").translate(marks)) for size in sizes]
        csv.writer(text, delimiter=delimiter).writerows([("name", "size_mw"), *rows])
        try:
            assert read(path, text.getvalue())["size_mw"].tolist() == sizes, text.getvalue()
        except CaseError as error:
            assert "could be" in str(error)
            refused += 1
    assert refused < 30


def test_reading_grows_in_proportion(path):
    def seconds(rows):
        sizes = np.random.default_rng(0).uniform(0, 1e4, rows)
        content = "name;size_mw\n" + "".join(f"n{size};{size:.2f}\n".replace(".", ",") for size in sizes)
        start = time.process_time()
        assert len(read(path, content)) == rows
        return time.process_time() - start

    assert seconds(50_000) < 30 * seconds(5_000)
