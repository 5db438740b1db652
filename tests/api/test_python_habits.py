from pathlib import Path

import numpy as np

import eegbench

DATA = "demo[subjects=2,days=1]"


def test_dir_has_every_public_name():
    assert {*eegbench.__all__, "list"} <= set(dir(eegbench))
    assert set(eegbench.models.__all__) <= set(dir(eegbench.models))


def test_every_path_may_start_at_the_home_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(home := tmp_path / "home"))
    home.mkdir()
    (home / "ages.csv").write_text("subject,age\nS01,20\nS02,30\n")
    options = {"protocol": "leave-one-out", "progress": False, "attributes": "~/ages.csv"}
    eegbench.run("chance", DATA, out="~/run", **options)
    eegbench.audit("chance", DATA, budget=0, out="~/audit", **options)
    (result,) = eegbench.load_results("~/run")
    assert eegbench.Result.load(f"~/run/{result.path.name}")["key"] == result["key"]
    result.predictions().to_csv(home / "predictions.csv", index=False)
    assert "label" in eegbench.read_table("~/predictions.csv").columns
    eegbench.score("~/predictions.csv", out="~/score", progress=False)
    eegbench.table("~/run", out="~/table.md")
    (home / "mine.toml").write_text(
        f'format_version = 1\nversion = 1\n[[benchmark]]\ndataset = "{DATA}"\n'
        'tasks = ["all"]\nprotocols = ["leave-one-out"]\nmethods = ["chance"]\n'
    )
    eegbench.leaderboard.add("~/mine.toml", "~/run")
    eegbench.leaderboard.build("~/mine.toml", out="~/boards", results="~/built", progress=False)
    assert {"audit", "score", "table.md", "boards", "built"} <= {p.name for p in home.iterdir()}
    assert not Path("~").exists()


def test_a_result_reads_like_a_dictionary():
    table = eegbench.run("chance", DATA, protocol="leave-one-out", progress=False)
    result = eegbench.Result.load(table["path"][0])
    assert ("accuracy" in result, "luck" in result, result.get("luck")) == (True, False, None)
    assert dict(result)["accuracy"] == table["accuracy"][0] == result.score.accuracy


def test_recordings_takes_data_in_memory():
    data = eegbench.from_arrays(np.random.default_rng(0).normal(size=(4, 2, 64)), list("abab"), 128)
    (recording,) = eegbench.recordings(data)
    assert [trial.label for trial in recording.trials] == list("abab")
