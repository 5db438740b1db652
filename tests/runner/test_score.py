from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import hypergeom
from sklearn.metrics import roc_auc_score

import eegbench
from eegbench import InputError, Result
from eegbench.evaluation.score import derived_fields
from eegbench.leaderboard.records import row_of
from tests.data.made import run

DEMO = "demo[subjects=3,days=2,trials=4,seconds=0.5,signal=0.3]"
SAME = ("accuracy", "ci_low", "ci_high", "chance", "kappa", "auc", "shared", "held_out", "caveats")

RNG = np.random.default_rng(0)
LABEL = RNG.permutation(np.resize(["01", "née"], 40))
TABLE = pd.DataFrame(
    {"label": LABEL, "predicted": np.where(np.arange(40) % 4, LABEL, "01")}
    | {"subject": np.arange(40) // 20, "trial": np.arange(40), "fold": np.arange(40) % 5}
)


def score(table, **more):
    return Result.load(eegbench.score(table, **more)["path"][0])


@pytest.mark.parametrize(
    ("protocol", "train"),
    [
        ("leave-one-out", False),
        ("per-day[folds=2]", False),
        ("repeated-6fold[folds=2,repeats=2]", False),
        ("inter-subject-80-20[repeats=2]", True),
        ("calibrated[trials=1]", True),
    ],
)
def test_a_results_own_predictions_give_that_result(cli, protocol, train):
    result = run("bandpower-lda", DEMO, protocol=protocol)
    result.predictions(train).to_csv("own.csv", index=False)
    (scored,) = cli("score", "own.csv", "--json").json
    assert {name: scored[name] for name in SAME} == {name: result[name] for name in SAME}
    assert scored["unchecked"] == []
    if train:  # Without its training rows, such a split is no cross-validation, and shows nothing.
        assert "unverified" in score(result.predictions())["caveats"]


@pytest.mark.parametrize(
    ("change", "shared", "held_out", "caveats"),
    [
        ({}, "session", True, []),
        ({"fold": None}, "samples", False, ["unverified"]),
        ({"fold": 1}, "samples", False, ["unverified"]),
        ({"trial": None}, "trial", False, ["order-unknown", "unverified"]),
        ({"trial": None, "fold": TABLE["subject"]}, "nothing", True, ["order-unknown"]),
        ({"subject": None, "fold": TABLE["subject"]}, "session", True, []),
        ({"start": TABLE["trial"] / 2, "stop": TABLE["trial"] / 2 + 0.5}, "session", True, []),
        ({"start": TABLE["trial"] / 2, "stop": TABLE["trial"] / 2 + 0.6}, "samples", False, []),
        ({"start": 0, "stop": 2}, "session", True, []),
        ({"label": np.tile(np.repeat(["01", "née"], 10), 2)}, "session", False, ["blocks"]),
    ],
)
def test_held_out_needs_evidence_wherever_it_is_derived(change, shared, held_out, caveats):
    result = score(TABLE.assign(**change))
    found = [name for name in result["caveats"] if name != "fixed-order"]
    assert (result["shared"], result["held_out"], found) == (shared, held_out, caveats)
    assert (result["p_value"] is not None) == (held_out and "trial" not in change)
    assert derived_fields(result.evaluation, False)["caveats"] == result["caveats"]
    assert row_of(result).held_out == held_out
    assert score(result.predictions())["held_out"] == held_out


def test_a_trial_in_two_folds_is_shared_unless_they_are_of_two_repetitions():
    twice = pd.concat([TABLE.assign(repeat=1), TABLE.assign(repeat=2, fold=TABLE["trial"] % 4)])
    assert score(twice.drop(columns="repeat"))["shared"] == "trial"
    assert (score(twice)["held_out"], score(twice)["n_windows"]) == (True, 40)


def test_the_test_of_one_split_is_fishers():
    table = TABLE.assign(subject=1, fold=1, role=np.repeat(["Train", "Test"], [20, 20]))
    truth, said = (table[name][20:] == "01" for name in ("label", "predicted"))
    exact = hypergeom.sf((truth & said).sum() - 1, 20, truth.sum(), said.sum())
    assert score(table)["p_value"] == pytest.approx(exact, abs=3 * (exact / 9999) ** 0.5 + 1e-4)


@pytest.mark.parametrize("saved", [{"sep": ";", "decimal": ",", "encoding": "utf-16"}, {}])
def test_a_table_is_read_however_it_was_saved(saved):
    table = TABLE.assign(fold=1.0 * TABLE["subject"], **{"score.née": RNG.random(40)})
    table.rename(columns=str.title).to_csv("p.csv", **saved)
    result = score("p.csv")
    aucs = [roc_auc_score(t["label"] == "née", t["score.née"]) for _, t in table.groupby("fold")]
    assert result["accuracy"] == (table["label"] == table["predicted"]).mean()
    assert (result["classes"], result["auc"]) == (["01", "née"], pytest.approx(np.mean(aucs)))


def test_the_command_says_what_it_could_not_check(cli):
    Path("p.csv").write_text("label,predicted\n1,1.0\n2,1.0\n2,2.0\n")
    outcome = cli("score", "p.csv")
    assert "66.7%" in outcome.out
    assert "not held out" in outcome.out
    assert "Nor what the models were trained on" in outcome.out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("label,guess\na,b", "no column 'predicted'"),
        ("label,predicted\n", "no row"),
        ("label,predicted\na,a", "one label only"),
        ("label,predicted\na,a\nb,", "row 3: predicted is empty"),
        ("label,predicted\na,a\nb,NA", "row 3: predicted is 'NA'"),
        ("label,predicted\na,0\nb,1", "row 2: predicted is '0'"),
        ("label,predicted\na,a\nb,B", "row 3: predicted is 'B'"),
        ("label,predicted,trial\na,a,1\nb,b,1", "row 3: trial 1 has the label 'b'"),
        ("label,predicted,start\na,a,1\nb,b,2", "one of start and stop"),
        ("label,predicted,start,stop\na,a,1,2\nb,b,2,2", "row 3: stop is not after start"),
        ("label,predicted,score:x\na,a,1\nb,b,2", "no column score:a"),
        ("label,predicted,score:a\na,a,high\nb,b,2", "row 2: score:a is 'high'"),
        ("label,predicted,role\na,,train\nb,,train", "tests no row"),
    ],
)
def test_a_faulty_table_is_refused(text, message):
    Path("p.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        eegbench.score("p.csv")
