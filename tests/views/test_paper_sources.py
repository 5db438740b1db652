import os
from pathlib import Path

import pytest

import eegbench
from eegbench import DataWarning, Feature, InputError, Protocol
from eegbench.files import field_per_line
from tests import toys
from tests.evaluation.made import made

STORE = Path(__file__).parents[1] / "evaluation"


def store(*results):
    """Each file is a second newer than the one before."""
    Path("results").mkdir()
    for number, result in enumerate(results):
        path = Path("results", f"{len(results) - number}.json")
        path.write_text(field_per_line(result.document))
        os.utime(path, (number + 1e9, number + 1e9))


def halves(table, seed):
    first = (table["subject"] == table["subject"].iloc[0]).to_numpy()
    yield first.nonzero()[0], (~first).nonzero()[0]


def test_run_and_table_print_the_same_and_cite_only_what_was_used(cli, offer):
    offer(
        toys.method(feature="power"),
        Feature("power", toys.log_variance, citation="Power, 2001"),
        Feature("unused", toys.log_variance, citation="Unused, 2002"),
        Protocol("halves", halves, citation="Halves, 2003"),
    )
    what = ("--plugin", "toy", "--plugin", "chance", "--protocol", "halves", "--format", "latex")
    ran = cli("run", *what, "--dataset", toys.SMALL, "--seed", "0,1")
    offer()  # The stored results are enough.
    assert ran.status == 0
    assert cli("table", *what).out == ran.out
    cited = ["Halves, 2003 (protocol halves)", "Power, 2001 (feature power)"]
    assert eegbench.table().citations == cited


def test_csv_has_its_words_beside_it(cli):
    store(made("a"), made("é"))
    printed = cli("table", "--format", "csv")
    assert cli("table", "--out", "paper/t.csv").status == 0
    assert len(printed.out.splitlines()) == 3
    assert Path("paper/t.csv").read_text(encoding="utf-8") == printed.out
    assert Path("paper/t.methods.txt").read_text(encoding="utf-8") == printed.err
    assert "We scored a and é" in printed.err


@pytest.mark.parametrize(
    ("options", "order"),
    [({}, "abc"), ({"against": "c"}, "cab"), ({"plugin": ["c", "b"]}, "cb")],
)
def test_names_and_never_scores_choose_the_reference(options, order):
    store(made("b", [0.9]), made("a", [0.7]), made("c", [0.5]))
    rows = eegbench.table(**options).rows
    assert "".join(rows["plugin"]) == order
    assert set(rows["against"].dropna()) == {order[0]}


def test_of_two_results_of_one_name_the_newer_is_shown_with_a_warning():
    store(made("a", [0.9], key="old"), made("a", [0.6], key="new"))
    with pytest.warns(DataWarning, match="The newest is shown"):
        assert list(eegbench.table().rows["accuracy"]) == [0.6]


def test_running_a_sweeps_winner_again_does_not_make_it_held_out():
    store(made("a", held_out=False, selected_on_test=True), made("a"))
    (row,) = eegbench.table().rows.to_dict("records")
    assert (row["held_out"], row["seeds"]) == (False, "0")


@pytest.mark.parametrize("folder", ["format-1", "released-3e34f3d/results"])
def test_results_of_format_1_make_a_table_that_says_what_they_lack(folder):
    table = eegbench.table(STORE / folder)
    stored = eegbench.load_results(STORE / folder)
    assert sorted(table.rows["accuracy"]) == sorted(result["accuracy"] for result in stored)
    assert table.rows["note"].str.contains("caveats not checked").all()
    assert "caveats not checked" in table.methods
    for result in stored:
        assert result["citation"] in " ".join(table.citations)


def test_an_old_result_cites_its_dataset_if_that_is_installed():
    (cited,) = eegbench.table(made("a", dataset="feis[phase=speaking]")).citations
    assert cited.startswith("Wellington and Clayton")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "nowhere: No such file"),
        (["--format", "latx"], "Did you mean 'latex'?"),
        (["--out", "t.docx"], "names no format"),
        (["--out", "t.csv", "--format", "latex"], "is named like csv"),
        (["--out", "results"], "is not a file"),
        (["--against", "bb"], "Did you mean 'b'?"),
    ],
)
def test_bad_input_is_refused(cli, arguments, message):
    store(made("a"), made("b"))
    outcome = cli("table", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_run_that_stored_nothing_is_refused():
    rows = eegbench.run("chance", toys.SMALL, out=None, progress=False)
    with pytest.raises(InputError, match="name no stored results"):
        eegbench.table(rows)
