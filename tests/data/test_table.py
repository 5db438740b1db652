import codecs
import csv
import io
import unicodedata
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegbench import DataWarning, InputError, read_table
from eegbench.data import tables

PLAIN = "subject,label,onset\n01,NA,0.5\nZoë,None,12.25\n"
CELLS = [("01", "NA", 0.5), ("Zoë", "None", 12.25)]


def saved(content, required=("subject", "label"), **options):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table("t.csv", required, **options)


def numbers(*cells, delimiter=","):
    table = saved(f"n{delimiter}x\n" + "".join(f'a{delimiter}"{cell}"\n' for cell in cells), ["x"])
    one_by_one = [table.number(row, "x") for row in table.rows]
    assert table.numbers(["x"]).ravel().tolist() == one_by_one
    return one_by_one


FORMS = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16, big end first": codecs.BOM_UTF16_BE + PLAIN.encode("utf-16-be"),
    "UTF-16, unmarked": PLAIN.encode("utf-16-le"),
    "UTF-32": PLAIN.encode("utf-32"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "old Mac": PLAIN.replace("\n", "\r"),
    "doubled line ends": PLAIN.replace("\n", "\r\r\n"),
    "no-break spaces": PLAIN.replace("NA", "\xa0NA\u200b"),
    "decomposed accents": unicodedata.normalize("NFD", PLAIN),
    "header": PLAIN.replace("subject,label,onset", " Sub ject ,LABEL\xa0,Onset"),
    "title": 'The 5" study; subject, by day\n\n# exported\nsep=,\n' + PLAIN,
    "title with an open quote": '"Study\n' + PLAIN,
    "blank rows": PLAIN.replace("\n", "\n,,\n  \n"),
    "spaces and quotes": 'subject, label, onset\n"01" , "NA", 0.5\n Zoë ,None, "12.25" ',
    "trailing delimiter": PLAIN.replace("\n", ",\n"),
    "two files joined": PLAIN.replace("Zoë", "\ufeffsubject,label,onset\nZoë"),
    "index column": ",subject,label,onset\n0,01,NA,0.5\n1,Zoë,None,12.25\n",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_the_same_however_it_was_saved(form):
    table = saved(FORMS[form])
    assert table.columns == ["subject", "label", "onset"]
    rows = [(r.cells["subject"], r.cells["label"], table.number(r, "onset")) for r in table.rows]
    assert rows == CELLS


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("cp1252", "Søren André"),
        ("cp1252", "não sim"),
        ("cp1250", "Łukasz Wałęsa"),
        ("cp1251", "да нет"),
        ("cp1253", "ναι όχι"),
        ("cp1256", "نعم لا"),
        ("cp932", "はい いいえ"),
        ("cp936", "上 下 左 右"),
        ("cp936", "琉创伙娇 说话"),
        ("cp949", "네 아니요"),
    ],
)
def test_a_code_page_is_recognised_and_the_reading_is_shown(page, words):
    text = "subject,label\n" + "".join(f"1,{word}\n" for word in words.split())
    with pytest.warns(DataWarning, match=f"read as {page}, so row 2 has '{words.split()[0]}'"):
        rows = saved(text.encode(page)).rows
    assert [row.cells["label"] for row in rows] == words.split()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("actual", ["cp1255", "utf-8", "utf-16"])
def test_a_named_code_page_applies_unless_the_file_is_unicode(actual):
    table = saved("subject,label\n1,כן\n".encode(actual), encoding="cp1255")
    assert table.rows[0].cells["label"] == "כן"


def test_row_numbers_count_titles_blank_rows_and_line_breaks_in_cells():
    table = saved('Title\n\nsubject,label\n1,"a\nb"\n\n2\n')
    assert [(row.number, row.cells["label"]) for row in table.rows] == [(4, "a\nb"), (7, "")]


@pytest.mark.parametrize(
    ("cells", "delimiter", "values"),
    [
        (["1.500", "2e3", "-.5"], ",", [1.5, 2000, -0.5]),
        (["1,500", "2,500"], ";", [1.5, 2.5]),
        (["1,500", "0,5"], "\t", [1.5, 0.5]),
        (["1.234,5", "1\xa0234,5", "−１２"], ";", [1234.5, 1234.5, -12]),
        (["1,234.5", "1'234.5"], ",", [1234.5, 1234.5]),
    ],
)
def test_numbers_are_read_with_either_decimal_mark(cells, delimiter, values):
    assert numbers(*cells, delimiter=delimiter) == values


@pytest.mark.parametrize(
    ("cells", "delimiter"), [(["1,500"], ","), (["1.500", "2,5"], ";"), (["1,500", "2.5"], ";")]
)
def test_a_mark_that_may_set_off_thousands_is_refused(cells, delimiter):
    with pytest.raises(InputError, match=r"row 2.*decimals or thousands.*1\.5000 or 1500"):
        numbers(*cells, delimiter=delimiter)


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "1e999", "#DIV/0!", "2 s", "4.123.456", "2²"])
def test_what_is_no_finite_number_is_refused_with_its_row(cell):
    table = saved(f"subject,label,x\n1,a,1\n1,b,{cell}\n")
    with pytest.raises(InputError, match=r"t\.csv, row 3: x is"):
        table.number(table.rows[1], "x")
    with pytest.raises(InputError, match=r"t\.csv, row 3: x is"):
        table.numbers(["x"])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("Title\nsubject;lable\n", "no column 'label'; its header has subject, lable"),
        ("subject,label,Label\n", "two columns 'label'"),
        ("subject,label,onset\n1,a,0,5\n", "row 2 has 4 cells"),
        ('subject,label\n1,"a\n2,b\n', "row 2 has a quote that is not closed"),
        ('subject,label\n1,"a\n2,"b\n3,c\n', "row 2 has a quote that is not closed"),
        ("subject,label\né,é\n".encode() + b"Zo\xeb,a\n", "row 3: the byte 0xeb"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_a_broken_table_is_refused_with_the_cause(content, cause):
    with pytest.raises(InputError, match=rf"t\.csv.*{cause}"):
        _ = saved(content).rows


@pytest.mark.parametrize(("limit", "cause"), [("MAX_BYTES", "GB"), ("MAX_TEXT_ROWS", "over 2 ")])
def test_a_table_beyond_the_limits_is_refused(monkeypatch, limit, cause):
    monkeypatch.setattr(tables, limit, 2)
    with pytest.raises(InputError, match=cause):
        _ = saved(PLAIN).rows


texts = st.text("ab01,;\t|\"'\n 語é#=", max_size=8).map(lambda text: f"x{text}y")


@given(st.lists(st.tuples(texts, texts), max_size=4), st.sampled_from(",;\t"))
def test_what_the_csv_module_writes_comes_back(rows, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("subject", "label"), *rows])
    assert [tuple(row.cells.values()) for row in saved(text.getvalue()).rows] == rows


def test_a_workbook_that_is_broken_or_beyond_the_limit_is_refused(monkeypatch):
    import openpyxl

    Path("t.xlsx").write_text(PLAIN)
    with pytest.raises(InputError, match=r"t\.xlsx cannot be read as a workbook"):
        read_table("t.xlsx")
    openpyxl.Workbook().save("t.xlsx")
    monkeypatch.setattr("eegbench.data.workbooks.MAX_UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match="unpacks to"):
        read_table("t.xlsx")
