import json
import re
import shutil

import pytest

from eegbench import InputError, leaderboard
from eegbench.leaderboard import sheet
from tests.leaderboard.boards import FOLDER, cells, fill, record, rewrite, suite

COUNTS = FOLDER / "counts.jsonl"


@pytest.fixture(autouse=True)
def _board():
    fill(suite(["absent"]), record("good", [90, 80, 85]), record("poor", [40, 50, 45]))


def faults():
    table = leaderboard.verify("mine.toml")
    return dict(table[~table["ok"]][["plugin", "problem"]].fillna("").to_numpy().tolist())


@pytest.mark.parametrize("path", ["mine.toml", "mine", FOLDER, FOLDER / "leaderboard.csv", "."])
def test_a_board_is_found_by_any_of_its_paths(cli, path):
    assert [row["ok"] for row in cli("leaderboard", "verify", path, "--json").json] == [True, True]
    assert len(cli("leaderboard", "show", path, "--json").json) == 3


def test_a_versions_folder_verifies_on_its_own():
    shutil.copytree(FOLDER, "elsewhere/sent")
    assert leaderboard.verify("elsewhere/sent")["ok"].tolist() == [True, True]


@pytest.mark.slow
def test_a_change_to_any_cell_fails():
    for name, kind in sheet.SCORED.items():
        rows = cells()
        was = rows[1][name]
        flipped = "true" if was == "false" else "false"
        rows[1][name] = {int: "7", float: "0.123", str: "other", bool: flipped}[kind]
        rewrite(rows)
        assert faults(), name
        assert "good" not in faults()
        rows[1][name] = was
        rewrite(rows)
    assert not faults()


def test_the_command_exits_1_and_names_the_row(cli):
    rows = cells()
    rows[1]["accuracy"] = "0.95"
    rewrite(rows)
    outcome = cli("leaderboard", "verify", "mine.toml")
    assert outcome.status == 1
    assert re.search("poor on .*row 3: accuracy is 0.950000 and should be 0.450000", outcome.out)


def test_rows_that_were_removed_repeated_or_invented_fail():
    good, _ = cells()
    rewrite([good, good, good | {"plugin": "invented"}])
    assert faults() == {
        "good": "leaderboard.csv, row 3 repeats an earlier one",
        "poor": "leaderboard.csv lacks this row",
        "invented": "leaderboard.csv, row 4 follows from no stored counts",
    }


def test_a_row_that_was_not_run_cannot_be_hidden():
    path = FOLDER / "not-run.csv"
    path.write_text(path.read_text().splitlines()[0])
    assert faults() == {"absent": "not-run.csv lacks this row"}


@pytest.mark.parametrize(
    ("edit", "problem"),
    [
        ({"fold_correct": [41, 50, 45]}, "136 of 300 by folds, 135 of 300 by classes"),
        ({"fold_correct": [140, -50, 45]}, "impossible count"),
        ({"confusion": [[135, 165]]}, "one row and column a class"),
        ({"tally": {}}, "malformed"),
        ({"chance": 0.1}, "below 1 in 2"),
        ({"auc": float("nan")}, "not a fraction"),
        ({"digest": "cd" * 32}, "digest cdcdcdcdcdcd"),
        ({"protocol": "per-day"}, "the suite's protocols"),
        ({"shared": "samples"}, "held_out is true and should be false"),
    ],
)
def test_counts_that_do_not_hold_together_fail(edit, problem):
    *others, poor = COUNTS.read_text().splitlines()
    COUNTS.write_text("\n".join([*others, json.dumps(json.loads(poor) | edit)]))
    assert problem in faults()["poor"]


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        (lambda text: text[:-40], "line 3 is damaged"),
        (lambda text: "", "is empty"),
        (lambda text: text + text.splitlines()[1], "twice"),
        (lambda text: text.replace('"format_version":1', '"format_version":99', 1), "Upgrade"),
    ],
)
def test_a_damaged_file_of_counts_fails_and_is_never_overwritten(damage, problem):
    COUNTS.write_text(damaged := damage(COUNTS.read_text()))
    assert problem in faults()[""]
    with pytest.raises(InputError, match=problem):
        fill(suite(), record("new", [1, 2, 3]))
    assert COUNTS.read_text() == damaged


@pytest.mark.parametrize("name", ["counts.jsonl", "leaderboard.csv", "not-run.csv"])
def test_a_missing_file_fails(name):
    (FOLDER / name).unlink()
    assert name in faults()[""]


def test_a_path_without_a_board_is_bad_input(cli, tmp_path):
    (tmp_path / "empty").mkdir()
    assert cli("leaderboard", "verify", "empty").status == 2
    assert cli("leaderboard", "verify", "nowhere/v1").status == 2
    assert cli("leaderboard", "verify", "mine", "--plugin", "good").status == 2


def test_a_row_that_cannot_be_rerun_is_not_passed():
    table = leaderboard.verify("mine.toml", rerun=True, progress=False)
    assert table["problem"].str.contains("cannot be rerun: Unknown method").all()


def test_diff_lists_what_was_added_removed_and_changed(cli):
    assert cli("leaderboard", "diff", "mine/v1", "mine").out == "No differences.\n"
    fill(suite(top="version = 2"), record("good", [80, 70, 75]), record("new", [99, 99, 99]))
    table = leaderboard.diff("mine/v1", "mine/v2/leaderboard.csv").set_index("plugin")
    assert table["change"].to_dict() == {"new": "added", "good": "changed", "poor": "removed"}
    assert table.loc["good", ["difference", "old_rank", "new_rank"]].tolist() == [-0.1, 1, 2]
    assert "-10.0  1 to 2" in cli("leaderboard", "diff", "mine/v1", "mine").out
