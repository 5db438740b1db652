"""Files that release wrote, from synthetic data in blocks, which it called held out."""

import json
import shutil
from pathlib import Path

import pytest

import eegbench
from eegbench import leaderboard

pytestmark = pytest.mark.filterwarnings("ignore::eegbench.DataWarning")


@pytest.fixture(autouse=True)
def _copied(_own_folder_and_cache):
    shutil.copytree(Path(__file__).with_name("released-3e34f3d"), ".", dirs_exist_ok=True)


def files():
    return {file.name: file.read_bytes() for file in Path("mine/v1").iterdir()}


def test_its_result_opens_as_written():
    (result,) = eegbench.load_results("results")
    assert result.document == json.loads(result.path.read_text())
    assert (result["held_out"], result["caveats"], len(result.predictions())) == (True, None, 20)


def test_its_result_audit_and_board_make_a_report():
    table = eegbench.report(["results", "mine.toml"], details=1, progress=False)
    page = Path("report.html").read_text("utf-8")
    assert len(table) == 2
    assert all(words in page for words in ("Ladder: bandpower-lda", "unjudged"))


def test_its_board_verifies_by_its_own_rules_and_a_changed_cell_does_not():
    assert leaderboard.verify("mine.toml", rerun=True, progress=False)["ok"].tolist() == [True] * 2
    assert leaderboard.show("mine.toml")["caveats"].tolist() == ["unjudged"] * 2
    csv = Path("mine/v1/leaderboard.csv")
    csv.write_text(csv.read_text().replace("true,false", "true,true", 1))
    assert leaderboard.verify("mine.toml")["ok"].tolist() == [False, True]


def test_adding_its_own_result_again_changes_no_byte():
    before = files()
    leaderboard.add("mine.toml", "results")
    assert files() == before


def test_a_new_row_brings_the_board_to_todays_format_and_keeps_the_old_rows():
    old = leaderboard.show("mine.toml", protocol="chronological").iloc[0]
    table = leaderboard.build("mine.toml", protocol="per-day", progress=False).set_index("protocol")
    assert table.loc["per-day", ["caveats", "held_out"]].tolist() == ["blocks fixed-order", False]
    kept = table.loc["chronological"]
    of_the_board = ["format_version", "rank", "tier", "tied", "above_chance", "controls"]
    assert kept.drop(of_the_board).equals(old.drop(["protocol", *of_the_board]))
    assert kept["format_version"] == 3
    assert leaderboard.verify("mine.toml")["ok"].all()
