"""Files of format 2, as that release wrote them from synthetic data."""

import json
import shutil
from pathlib import Path

import pytest

import eegbench
from eegbench import leaderboard

pytestmark = pytest.mark.filterwarnings("ignore::eegbench.DataWarning")


@pytest.fixture(autouse=True)
def _copied(_own_folder_and_cache):
    shutil.copytree(Path(__file__).with_name("released-9952d73"), ".", dirs_exist_ok=True)


def stored():
    """Return the board's rows and evaluations, byte for byte."""
    _, *rows = Path("mine/v1/counts.jsonl").read_bytes().splitlines()
    return rows, {file.name: file.read_bytes() for file in Path("mine/v1").rglob("*.npz")}


def test_its_result_opens_with_every_field_as_written():
    (result,) = eegbench.load_results("results")
    written = json.loads(result.path.read_text())
    assert {name: result[name] for name in written} == result.document == written
    predictions = result.predictions()
    assert (predictions["label"] == predictions["predicted"]).mean() == written["accuracy"]


def test_its_result_audit_and_board_make_a_table_and_a_report():
    (result,) = eegbench.load_results("results")
    assert eegbench.table("results").rows["ci_low"].tolist() == [result["ci_low"]]
    table = eegbench.report(["results", "mine.toml"], details=1, progress=False)
    assert table.set_index("protocol")["ci_low"]["per-day"] == pytest.approx(result["ci_low"])
    assert "Ladder: bandpower-lda" in Path("report.html").read_text("utf-8")


def test_its_board_verifies_and_reruns_by_its_own_rules():
    checked = leaderboard.verify("mine.toml", rerun=True, progress=False)
    assert checked["problem"].tolist() == ["", ""]


def test_adding_its_own_result_again_changes_only_what_the_controls_say():
    before, shown = stored(), leaderboard.show("mine.toml").drop(columns="controls")
    leaderboard.add("mine.toml", "results")
    assert stored() == before
    assert leaderboard.show("mine.toml").drop(columns="controls").equals(shown)


def test_a_new_row_leaves_the_old_one_as_it_was():
    figures = ["accuracy", "ci_low", "ci_high", "chance", "caveats", "key"]
    old = leaderboard.show("mine.toml", protocol="leave-one-out")[figures]
    leaderboard.build("mine.toml", protocol="per-day", progress=False)
    assert leaderboard.show("mine.toml", protocol="leave-one-out")[figures].equals(old)
    assert leaderboard.verify("mine.toml")["ok"].all()
