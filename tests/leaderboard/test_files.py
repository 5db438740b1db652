"""The files that people type or open: suites and CSVs."""

import re

import pytest

from eegbench import InputError, leaderboard
from eegbench.leaderboard.suite import load_suite
from tests.leaderboard.boards import FOLDER, cells, fill, record, rewrite, suite


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-2", "@SUM(A1)", "'quoted", "a;=1", 'a;"=1', "é"])
def test_text_never_starts_a_formula_and_reads_back_as_it_was(name):
    fill(suite(), record(name, [40, 45], package=name))
    for column in ("plugin", "package", "command", "key"):
        assert not re.search(r'(^|;)"?[=+\-@]', cells()[0][column])
    assert leaderboard.show("mine.toml")["plugin"].tolist() == [name]
    assert leaderboard.verify("mine.toml")["ok"].all()
    assert float(cells()[0]["kappa"]) < 0  # A negative number stays a number.


def test_only_a_file_that_needs_one_has_a_byte_order_mark():
    fill(suite(), record("plain", [60, 70]))
    assert (FOLDER / "leaderboard.csv").read_bytes().startswith(b"rank,")
    fill(suite(), record("Müller", [60, 70]))
    assert (FOLDER / "leaderboard.csv").read_bytes().startswith(b"\xef\xbb\xbfrank,")


@pytest.mark.parametrize(
    ("mark", "truths", "options"),
    [
        (".", ("TRUE", "FALSE"), {"encoding": "utf-8-sig"}),
        (",", ("WAHR", "FALSCH"), {"delimiter": ";"}),
        (".", ("TRUE", "FALSE"), {"encoding": "utf-16", "delimiter": "\t"}),
    ],
)
def test_a_file_that_a_spreadsheet_sorted_and_saved_still_verifies(mark, truths, options):
    def saved(text):
        if re.fullmatch(r"-?\d+\.\d+", text):
            return f"{float(text):.10g}".replace(".", mark)
        return dict(zip(("true", "false"), truths, strict=True)).get(text, text)

    fill(suite(), record("good", [90, 85]), record("poor", [40, 45]))
    rewrite([{k: saved(v) for k, v in row.items()} for row in cells()[::-1]], "x.csv", **options)
    assert leaderboard.show("x.csv")["accuracy"].tolist() == [0.425, 0.875]
    assert leaderboard.diff("mine", "x.csv").empty
    (FOLDER.parents[1] / "x.csv").replace(FOLDER / "leaderboard.csv")
    assert leaderboard.verify("mine.toml")["ok"].tolist() == [True, True]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"accuracy": "875000"}, "row 2: accuracy is '875000', which is not a fraction"),
        ({"accuracy": "nan"}, "not a fraction"),
        ({"accuracy": ""}, "not a fraction"),
        ({"n_windows": "35.000"}, "not a whole number"),
        ({"held_out": "maybe"}, "not true or false"),
        ({"format_version": "99"}, "format 99.*Upgrade"),
    ],
)
def test_a_mangled_cell_is_refused_with_the_cause(edit, message):
    fill(suite(), record("good", [90, 85]))
    rewrite([cells()[0] | edit])
    with pytest.raises(InputError, match=message):
        leaderboard.show("mine.toml")


def test_a_suites_names_are_spelt_as_results_spell_them():
    path = suite(["sgwt-et[region=all]", "theirs[b=1, a=2]"], dataset="demo[trials=3, days=2]")
    assert [row[:2] for row in load_suite(path).rows()] == [
        ("sgwt-et", "demo[trials=3]"),
        ("theirs[a=2,b=1]", "demo[trials=3]"),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_suite_saved_on_windows_reads(encoding):
    path = suite(top='version = 1\nsummary = "Müller"')
    path.write_text(path.read_text(), encoding, newline="\r\n")
    assert load_suite(path).summary == "Müller"


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"top": ""}, "version is missing"),
        ({"top": 'version = "1"'}, "Give a whole number"),
        ({"top": "version = 1\nseed = 0"}, "Did you mean 'seeds'"),
        ({"top": "version = 1\nseeds = [-1]"}, "from 0 to"),
        ({"top": 'version = 1\nmetric = "f1"'}, "Unknown metric"),
        ({"top": "version = "}, "not valid TOML.*line 2"),
        ({"tasks": "all"}, "tasks has the wrong form"),
        ({"tasks": ["all", "all"]}, "listed twice"),
        ({"protocols": []}, "protocols is missing or empty"),
        ({"methods": ["mine.py"]}, "never runs"),
        ({"more": 'digests.all = "abc"'}, "64 hexadecimal"),
        ({"methods": ["toy"], "more": '[[skip]]\nmethods = ["ty"]\nreason = "x"'}, "mean 'toy'"),
        ({"more": "[[published]]\naccuracy = 57.1"}, "as a fraction"),
    ],
)
def test_a_faulty_suite_is_refused_with_the_cause(fields, message):
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        load_suite(suite(**fields))
