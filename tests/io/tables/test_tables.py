import csv
import sys
from io import StringIO

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from faircc_opt import io
from faircc_opt.io.numbers import parse_number
from faircc_opt.model import Fairness, InfeasibleError, InputError, Instance, MissingExtraError

HEADER = ["id", "sex", "age", "town", "income", "since"]
ROWS = [
    ["a", "Female", 23, "Zürich", 1400.5, "2020-01-15"],
    ["b", "Male", 31, "Besançon", None, "2021-03-02"],
    ["c", "Female", 45, "Zürich", 52000.25, "2019-11-30"],
    ["d", "Male", 52, None, 980.0, "2018-07-04"],
    ["e", "Female", 29, "Besançon", 23000.0, "2022-12-01"],
    ["f", "Male", 60, "Ely, Cambs", -120.75, "2015-05-20"],
]
COLUMNS = dict(zip(HEADER, map(list, zip(*ROWS, strict=True)), strict=True))


def table_text(delimiter=",", missing="", money=str, day=str, **dialect):
    buffer = StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n", **dialect)
    writer.writerow(HEADER)
    for *start, income, since in ROWS:
        cells = [*start, None if income is None else money(income), day(since)]
        writer.writerow([missing if cell is None else cell for cell in cells])
    return buffer.getvalue()


def european(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


CLEAN = table_text()
FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308", 1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": table_text("\t"),
    "semicolons": table_text(";"),
    "bars": table_text("|"),
    "spaces": table_text(" ", missing="NA"),
    "excel's sep line": "sep=;\n" + table_text(";"),
    "all quoted": table_text(quoting=csv.QUOTE_ALL),
    "decimal commas": table_text(";", money=lambda value: str(value).replace(".", ",")),
    "quoted decimal commas": table_text(money=european),
    "grouped thousands": table_text(money="${:,.2f}".format),
    "european money": table_text(";", money=lambda value: european(value) + "\u00a0€"),
    "dotted dates": table_text(day=lambda day: ".".join(reversed(day.split("-")))),
    "american dates": table_text(day=lambda day: f"{day[5:7]}/{day[8:]}/{day[:4]}"),
    "title": "Staff survey, by sex\nExported 2024\n\n" + CLEAN,
    "padded title": "Staff survey,,,,,\n,,,,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\nc", "\n\n,,,,,\n  \nc") + "\n\n",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "row numbers": "".join(f"{k or ''},{line}\n" for k, line in enumerate(CLEAN.splitlines())),
    "repeated header": CLEAN.replace("\nd", f"\n{','.join(HEADER)}\nd"),
    "question marks": table_text(missing="?"),
    "NA": table_text(missing="NA"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "spelling of colours": CLEAN.replace("c,Female", "c, female ").replace("d,Male", "d,MALE."),
    "spelling of categories": CLEAN.replace("45,Zürich", "45, ZÜRICH"),
    "spelling of the header": CLEAN.replace("sex", " Sex "),
}


@pytest.fixture
def assert_clean(file, assert_same):
    clean = io.load(file("clean.csv", CLEAN), color_column="sex")

    def check(data, **options):
        loaded = io.load(data, color_column="sex", **options)
        assert_same(loaded.instance, clean.instance)
        assert loaded.details["features"] == clean.details["features"]

    return check


def test_the_account_of_a_clean_table(file):
    loaded = io.load(file("t.csv", CLEAN), color_column="sex", features="age,town,since,sex")
    assert loaded.instance.names == tuple("abcdef")
    assert loaded.account[:-1] == (
        "Rows: 6 of 6, named by id",
        "Colours, from sex: Female: 3, Male: 3",
        "Numbers: age (23 to 60)",
        "Dates: since (2015-05-20 to 2022-12-01)",
        "Categories: town (3 values, 1 missing)",
        "Not used: income",
    )
    assert "never features" in loaded.assumptions[0]


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_equals_the_clean_file(file, assert_clean, form):
    assert_clean(file("t.csv", FORMS[form]))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_excel(tmp_path, assert_clean):
    path = tmp_path / "t.xlsx"
    dated = [[*row[:-1], np.datetime64(row[-1]).item()] for row in ROWS]
    workbook(path, about=[["Survey"]], data=[["Title"], [], HEADER, *dated[:2], [], *dated[2:]])
    assert_clean(path)
    workbook(path, one=[HEADER, ROWS[0]], two=[HEADER, *ROWS])
    assert_clean(path, sheet="Two")
    with pytest.raises(InputError, match="--sheet: Sheet, one, two"):
        io.load(path, color_column="sex")


def test_excel_merged_cells_and_unsaved_formulas(tmp_path):
    path = tmp_path / "t.xlsx"
    book = workbook(path, data=[["id", "sex", "x"], ["=1+1", "F", 1.234], ["b", None, 2], ["c", "M", 3]])
    book["data"].merge_cells("B2:B3")
    book.save(path)
    loaded = io.load(path, color_column="sex", decimal="comma")
    assert (loaded.instance.names, loaded.instance.colors) == (("=1+1", "b", "c"), ("F", "F", "M"))
    assert loaded.details["features"][0]["min"] == 1.234


def test_parquet_and_arrow(tmp_path, assert_clean):
    table = pa.table(COLUMNS | {"income": pa.array(COLUMNS["income"], pa.float32())})
    pq.write_table(table.append_column("tags", pa.array([[1]] * 6)), tmp_path / "t.parquet", row_group_size=4)
    for data in (tmp_path / "t.parquet", table, COLUMNS):
        assert_clean(data)


def test_dataframes(assert_clean):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(COLUMNS).astype({"since": "datetime64[s]"})
    for data in (frame, frame.convert_dtypes(), frame.set_index("id")):
        assert_clean(data)
    coded = io.load(frame.astype({"age": "category"}), color_column="sex")
    assert coded.details["features"][0]["kind"] == "category"


@pytest.mark.parametrize(("name", "module"), [("t.xlsx", "openpyxl"), ("t.parquet", "pyarrow.parquet")])
def test_a_missing_extra_names_its_install_command(monkeypatch, file, name, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingExtraError, match=r"pip install .*\[tables\]"):
        io.load(file(name, ""), color_column="sex")


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("1,234", 1234, 1.234), ("1,234.5", 1234.5, None), ("1.234,5", None, 1234.5), ("0,123", None, 0.123),
        ("1 234", 1234, 1234), ("12,34,567", 1234567, None), ("(12)", -12, -12), ("12-", -12, -12),
        ("\u22121e3", -1000, -1000), ("50%", 0.5, 0.5), ("-$.5", -0.5, None), ("1-2", None, None),
        ("1.2.3", None, None), ("--1", None, None), ("1e999", None, None), (".", None, None),
        ("1_0", None, None), ("1.200E+03", 1200, None), ("1,200E+03", None, 1200),
    ],
)  # fmt: skip
def test_numbers(text, point, comma):
    assert (parse_number(text, "."), parse_number(text, ",")) == (point, comma)


@pytest.mark.parametrize(
    ("text", "message", "flags", "low"),
    [
        ('sex,x\nF,"1,234"\nM,999\n', "line 2, column 'x': .*--decimal", {"decimal": "point"}, 999),
        ("sex;x\nF;1.234\nM;999\n", "--decimal", {"decimal": "point"}, 1.234),
        ("sex\tx\nF\t1.234\nM\t999\n", "--decimal", {"decimal": "comma"}, 999),
        ('sex,x\nF,"a\nb, c"\nM,d\n', "line 2: a quotation mark.*--delimiter", {"delimiter": ","}, None),
        ("sex,x\nF,1\nM,2\nM,unknown\n", "line 4, column 'x': .*--missing", {"missing": "unknown"}, 1),
        ("sex,x\nF,1\nM,2\nM,3+\n", "--categorical", {"categorical": "x"}, None),
        ("sex,x\nF,01/02/2020\nM,05/01/2020\n", "--date-format", {"date_format": "%d/%m/%Y"}, "2020-01-05"),
        ("sex,x\nF,1\nNA,0\n", "line 3, column 'sex': .*--missing", {"missing": ""}, 0),
        ("sex,x\nF,1\n,0\nM,2\n?,0\n", "line 3, 5.*--keep-colors F,M", {"keep_colors": "f,m"}, 1),
        ("sex:x\nF:1\nM:2\n", "--delimiter", {"delimiter": ":"}, 1),
        ("sex,total\nsex,x\nF,1\nM,2\n", None, {"header_line": 2}, 1),
    ],
)
def test_an_ambiguous_table_names_the_flag_that_settles_it(file, text, message, flags, low):
    if message:
        with pytest.raises(InputError, match=message):
            io.load(file("t.csv", text), color_column="sex")
    assert io.load(file("t.csv", text), color_column="sex", **flags).details["features"][0].get("min") == low


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (CLEAN, {"color_column": "gender"}, "columns are: id, sex, age, town, income, since"),
        (CLEAN, {"color_column": "Female"}, "columns are: id, sex"),
        (CLEAN, {"color_column": None}, "--color-column, or pass --ratio none.*id, sex"),
        (CLEAN, {"features": "age,agee"}, "no column 'agee' for --features"),
        (CLEAN, {"id_column": "town"}, "line 4, column 'town': 'Zürich' is the id of line 2"),
        (CLEAN, {"keep_colors": "Other"}, "Female: 3, Male: 3"),
        (CLEAN, {"threshold": 0.5, "positive_share": 0.5}, "only one"),
        (CLEAN, {"positive_share": 25}, "from 0 to 1"),
        (CLEAN, {"sample": 0}, "--sample is 0"),
        (CLEAN, {"sample": 1}, "Raise --sample"),
        (CLEAN, {"fairness": "1:2"}, "nearest feasible.*--sample"),
        (CLEAN, {"default_weight": 0}, "is for graphs"),
        (CLEAN + "g,Male,3\n", {}, "line 8: it has 3 cells"),
        (CLEAN.replace('"', ""), {}, "line 7: it has 7 cells"),
        ('sex,x\nF,"a\nM,b\nF,c\n', {}, "line 2: a quotation mark"),
        ('sex,x,y\nF,",3\nM,",4\n', {}, "line 2: a quotation mark"),
        ("sex,x\nF,1\nM,2\nX,3\n", {"fairness": "1:1"}, "--keep-colors"),
        ("sex,x,sex\nF,1,M\n", {}, "2 columns are named"),
        ("id,sex\n1,F\n2,M\n", {}, "no column is left"),
        ("sex,x\nF,\nM,?\n", {}, "no value"),
    ],
)
def test_a_bad_table(file, text, flags, message):
    with pytest.raises(InputError, match=message):
        io.load(file("t.csv", text), **{"color_column": "sex"} | flags)


def test_numbers_that_are_compared_as_words_get_a_note():
    table = {"sex": ["F"] * 16, "x": ["unknown"] * 10 + [1, 2, 3, 4, 5, 6]}
    assert "If 'unknown' means no value" in io.load(table, color_column="sex").assumptions[0]
    assert io.load(table, color_column="sex", missing="unknown").details["features"][0]["kind"] == "number"


@pytest.mark.parametrize("rows", [0, 1])
def test_tiny_tables(file, rows):
    assert Instance.from_table(file("t.csv", "sex,x\n" + "F,1\n" * rows), "sex", fairness="none").n == rows


def test_a_table_needs_no_colours_without_fairness(file):
    assert Instance.from_table(file("t.csv", "x,y\n1,2\n3,4\n"), fairness="none").color_counts == {}


def test_several_colour_columns_make_overlapping_groups():
    table = {"sex": list("FMFM"), "old": ["yes", "no", "no", "no"], "ill": ["no"] * 4, "x": [1, 2, 3, 4]}
    assert Instance.from_table(table, "sex,old").color_counts == {"F": 2, "M": 2, "no": 3, "yes": 1}
    assert Instance.from_table(table, ["old", "ill"]).color_counts == {"ill:no": 4, "old:no": 3, "old:yes": 1}
    assert Instance.from_table(table, "sex,old", keep_colors="F").names == ("1", "3")


MIXED = {"race": ["a"] * 600 + ["b"] * 300 + ["c, d"] * 95 + ["e"] * 5, "x": list(range(1000))}


@pytest.mark.parametrize(
    ("fairness", "keep", "size", "counts"),
    [
        (None, None, 100, [60, 30, 9, 1]),
        ("1:1", "a,b", 101, [50, 50]),
        ("1:2", "a,c, d", 100, [66, 33]),
        ("2:1", "a,b", 99, [33, 66]),
        ("1:1-3", "a,b", 90, [60, 30]),
        ("1:1-3", "a,c, d", 100, [75, 25]),
        (Fairness.parse(max_share=0.5), "a,b", 100, [50, 50]),
        (None, "b,e", 5000, [300, 5]),
    ],
)
def test_a_sample_has_the_counts_that_the_constraint_needs(fairness, keep, size, counts):
    loaded = io.load(MIXED, color_column="race", fairness=fairness, keep_colors=keep, sample=size)
    instance = loaded.instance
    assert list(instance.color_counts.values()) == counts
    assert instance.colors == tuple(MIXED["race"][row - 1] for row in loaded.details["rows"])
    assert (loaded.fairness or Fairness()).is_fair(instance, [0] * instance.n)


def test_a_sample_is_seeded():
    one, again, other = (
        Instance.from_table(MIXED, "race", keep_colors="a,b", sample=20, seed=s) for s in (1, 1, 2)
    )
    assert one.names == again.names != other.names


def test_rare_colours_get_advice():
    assert "clusters is at most 1." in io.load(MIXED, color_column="race", sample=100).notes[-1]
    with pytest.raises(InfeasibleError, match=r"--sample 20.*--keep-colors 'a,b,c, d'"):
        io.load(MIXED, color_column="race", sample=100, fairness="1:1:1:1")


@pytest.mark.parametrize(
    ("name", "column", "rows", "numbers"),
    [
        ("adult", "sex", 32561, 6),
        ("bank", "marital", 4521, 7),
        ("compas", "race", 7214, 8),
        ("meps", "ethnicity", 8802, 2),
    ],
)
def test_the_public_tables_load_as_they_are(data_dir, name, column, rows, numbers):
    loaded = io.load(data_dir / "tables" / f"{name}.csv", color_column=column, sample=1000)
    assert (loaded.details["rows_in_table"], loaded.instance.n, loaded.instance.listed_pairs) == (
        rows,
        1000,
        124875,
    )
    assert sum(feature["kind"] == "number" for feature in loaded.details["features"]) == numbers


@pytest.mark.parametrize(
    ("options", "noted"),
    [
        ({"color_column": "F"}, True),
        ({"color_column": "3"}, True),
        ({"color_column": "3", "no_header": True}, False),
    ],
)
def test_a_table_with_no_header(file, options, noted):
    loaded = io.load(file("t.csv", "30,clerk,F\n31,clerk,M\n58,pilot,F\n60,pilot,M\n30,clerk,F\n"), **options)
    assert loaded.instance.color_counts == {"F": 3, "M": 2}
    assert any("no header" in note for note in loaded.notes) == noted


def test_a_header_of_years_is_a_header_and_columns_have_positions(file):
    loaded = io.load(file("t.csv", "2019,2020,sex\n5,6,F\n7,8,M\n1,1,F\n"), color_column="3")
    assert (loaded.instance.n, loaded.details["color_columns"]) == (3, ["sex"])
