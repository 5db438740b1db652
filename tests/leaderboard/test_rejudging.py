import shutil
from pathlib import Path

import pytest

from eegbench import DataWarning, InputError, leaderboard
from eegbench.evaluation.claims import CLAIM_COLUMNS
from eegbench.runner import fitting

RELEASED = Path(__file__).parents[1] / "evaluation"


def released(commit, version=2):
    shutil.copytree(RELEASED / f"released-{commit}", ".", dirs_exist_ok=True)
    suite = Path("mine.toml")
    suite.write_text(suite.read_text().replace("\nversion = 1", f"\nversion = {version}"))
    return {file: file.read_bytes() for file in Path("mine/v1").rglob("*.*")}


@pytest.mark.slow
def test_old_predictions_give_what_a_new_run_gives_without_a_fit(cli, monkeypatch):
    before = released("9952d73")
    with monkeypatch.context() as patch:
        patch.delattr(fitting, "fit")
        assert cli("leaderboard", "rejudge", "mine.toml", "mine/v1").status == 0
    assert leaderboard.verify("mine.toml")["ok"].tolist() == [True] * 4
    assert all(file.read_bytes() == content for file, content in before.items())
    figures = ["accuracy", "ci_low", "auc", "caveats", "held_out", *CLAIM_COLUMNS]
    carried = leaderboard.show("mine.toml")[figures]
    assert carried["above_chance_in_these_subjects"].notna().all()
    assert carried.equals(leaderboard.build("mine.toml", progress=False)[figures])


def test_the_current_version_is_never_rewritten():
    released("9952d73", version=1)
    with pytest.raises(InputError, match="Set version = 2"):
        leaderboard.rejudge("mine.toml", "mine/v1")


def test_rows_without_predictions_are_named_and_left_to_build():
    released("3e34f3d")
    with pytest.warns(DataWarning, match="Left out 2 rows.*format 1 keeps no predictions"):
        table = leaderboard.rejudge("mine.toml", "mine/v1", progress=False)
    assert set(table["not_run"]) == {"not computed"}
