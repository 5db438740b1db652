"""Boards of real runs, whose figures follow from their stored evaluations."""

import json

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier

from eegbench import Signal, Trial, leaderboard
from eegbench.leaderboard.board import Board
from tests import toys
from tests.leaderboard.boards import FOLDER, cells, snapshot, suite

COUNTS = FOLDER / "counts.jsonl"


@pytest.fixture(autouse=True)
def _toys(offer):
    offer(toys.method("toy"), toys.method("guess", DummyClassifier))


def build(*methods, **fields):
    return leaderboard.build(suite(methods, **fields), progress=False)


def forge(edit):
    """Change the last row's counts, and write the CSV files that follow from them."""
    *others, last = COUNTS.read_text().splitlines()
    COUNTS.write_text("\n".join([*others, json.dumps(json.loads(last) | edit)]))
    Board.read(FOLDER).write()


def problem(**options):
    return " ".join(leaderboard.verify("mine.toml", progress=False, **options)["problem"]).strip()


@pytest.mark.slow
def test_a_figure_changed_in_every_text_file_is_found():
    data = "demo[days=1,order=blocks,seconds=0.5,subjects=2,trials=5]"
    build("toy", dataset=data, protocols=["per-day"])
    honest = COUNTS.read_text()
    edits = {"caveats": [], "shared": "nothing", "n_subjects": 9, "chance": 0.51}
    edits |= dict.fromkeys(["auc", "kappa", "balanced_accuracy", "median_accuracy"], 0.123)
    edits["tally"] = json.loads(honest.splitlines()[1])["tally"] | {"n_trials": 900}
    for name, value in edits.items():
        forge({name: value})
        assert problem().endswith(f"its evaluation does not give its {name}")
        COUNTS.write_text(honest)
    forge({})
    assert not problem()


@pytest.mark.parametrize("names", [None, ["../../elsewhere.npz"]])
def test_a_row_must_name_an_evaluation_in_the_boards_folder(names):
    build("toy")
    forge({"evaluation": names})
    assert "names no evaluation" in problem()


@pytest.mark.slow
def test_a_damaged_evaluation_fails_and_a_cached_build_restores_it():
    build("toy")
    before = snapshot()
    next((FOLDER / "evaluations").iterdir()).write_text("damaged")
    assert "missing or damaged" in problem()
    leaderboard.build("mine.toml", cached=True, progress=False)
    assert snapshot() == before


@pytest.mark.slow
def test_rows_share_their_split_and_a_replaced_row_leaves_no_file(offer):
    build("toy", "guess")
    assert len(list((FOLDER / "evaluations").iterdir())) == 3
    offer(toys.method("toy", DummyClassifier), toys.method("guess", DummyClassifier), version="2")
    build("toy", "guess")
    assert len(list((FOLDER / "evaluations").iterdir())) == 2


@pytest.mark.parametrize("name", ["auc", "trial_accuracy", "published", "nested_accuracy"])
def test_a_rerun_compares_every_figure(name, monkeypatch):
    build("toy")
    forge({name: 0.123})
    monkeypatch.setattr("eegbench.leaderboard.evidence.unproven", lambda *_: "")
    assert f"the rerun's {name} is" in problem(rerun=True)


@pytest.mark.slow
def test_every_point_of_a_sweep_is_marked_and_none_is_ranked():
    data = "demo[days=1,seconds=1,signal=3,subjects=6,trials=5]"
    options = {"dataset": data, "protocol": "leave-one-out"}
    toys.run("bandpower-lda", sweep="bands=4-45,6-45,8-45", **options)
    toys.run("bandpower-lda[bands=5-45]", **options)
    table = leaderboard.add(suite(dataset=data), "results")
    assert table["above_chance"].all()
    assert [(row["rank"], bool(row["sweep"])) for row in cells()] == [("1", False)] + [
        ("", True)
    ] * 3
    assert set(table["sweep"].dropna()) == {"bands=4-45", "bands=6-45", "bands=8-45"}
    assert not problem(rerun=True)


@pytest.mark.slow
@pytest.mark.parametrize("metric", ["balanced_accuracy", "kappa"])
def test_chance_and_tiers_go_by_the_boards_own_metric(offer, metric):
    labels = np.random.default_rng(0).permutation(["rest"] * 48 + ["word"] * 6)
    gain = np.repeat(np.where(labels == "word", 1.11, 1), 100)
    signals = [
        Signal(toys.noise(seed, len(labels)).data * gain, 100, ("C3", "C4")) for seed in range(8)
    ]
    offer(
        toys.dataset(signals, [Trial(str(label), at, 1) for at, label in enumerate(labels)]),
        toys.method("fair", lambda: LinearDiscriminantAnalysis(priors=[0.5, 0.5])),
        toys.method("prior", DummyClassifier),
    )
    table = build("fair", "prior", dataset="own", top=f'version = 1\nmetric = "{metric}"')
    fair, prior = table.to_dict("records")
    assert fair["accuracy"] < prior["accuracy"]
    assert (fair["plugin"], fair["rank"], fair["above_chance"]) == ("fair", 1, True)
    assert not prior["above_chance"]
    assert not problem()
    credit = json.loads(COUNTS.read_text().splitlines()[-1])["credit"]
    forge({"credit": credit | {"correct": credit["tested"]}})
    assert "does not give its credit" in problem()
