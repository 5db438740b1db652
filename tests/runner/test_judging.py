"""What a run says of its own score."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import eegbench
from eegbench import Dataset, DataWarning, Result, Trial
from eegbench.cache.store import Cache
from eegbench.evaluation.score import derived_fields
from tests import toys

BLOCKS = "demo[subjects=1,days=1,seconds=0.5,order=blocks]"


def test_blocks_are_not_held_out_and_the_table_says_why_and_what_to_do(cli, offer):
    offer(toys.method())
    outcome = cli("run", "--plugin", "toy", "--dataset", BLOCKS)
    assert "No held-out protocol fits" in outcome.err
    assert "not held out, blocks" in outcome.out
    assert "recorded in blocks" in outcome.out
    assert "ordered=false" in outcome.out


def test_the_default_passes_over_a_protocol_that_fits_but_leaks(offer):
    """Two people with the same recording: only a split within each holds anything out."""
    labels = np.random.default_rng(0).permutation(list("ab" * 10)).tolist()
    offer(
        toys.method(),
        toys.dataset([toys.noise()] * 2, [Trial(c, n, 1) for n, c in enumerate(labels)]),
    )
    with pytest.warns(DataWarning, match="Duplicate"):
        (result,) = toys.run(dataset="own")
    assert (result["protocol"], result["held_out"]) == ("chronological", True)


def test_a_table_that_was_only_sorted_can_say_so(tmp_path):
    rng, rows = np.random.default_rng(0), ["file,subject,label"]
    for number in range(12):
        np.savetxt(
            f"{number}.csv", rng.normal(0, 10, (128, 2)), "%.2f", ",", header="C3,C4", comments=""
        )
        rows.append(f"{number}.csv,1,{'ab'[number // 6]}")
    (tmp_path / "trials.csv").write_text("\n".join(rows))
    for ordered, caveats, held_out in (
        ("true", ["blocks"], False),
        ("false", ["order-unknown"], True),
    ):
        data = f"trials.csv[sfreq=128,unit=uV,ordered={ordered}]"
        (result,) = toys.run("bandpower-lda", data, protocol="per-day[folds=2]")
        assert (result["caveats"], result["held_out"]) == (caveats, held_out)
        assert eegbench.inspect(data)["caveats"].item() == caveats


@pytest.mark.parametrize(
    ("gain", "last_s", "words"), [(1e6, 1, "not plausible volts"), (1, 0.05, "lasts 0.05 s")]
)
def test_what_would_spoil_a_score_is_passed_on_from_the_cache_too(offer, gain, last_s, words):
    signal = replace(toys.noise(), data=toys.noise().data * gain)
    offer(toys.method(), toys.dataset([signal], [*toys.alternating(19), Trial("b", 19, last_s)]))
    for _ in range(2):
        with pytest.warns(DataWarning, match=words):
            toys.run(dataset="own")


@pytest.mark.parametrize("protocol", ["per-day", "inter-subject-80-20"])
def test_every_score_follows_from_the_stored_files_alone(offer, protocol, monkeypatch):
    offer(toys.method(window=eegbench.Window(length_s=0.5, step_s=0.25)))
    (made,) = toys.run(protocol=protocol)
    shutil.rmtree(Cache.default().root)
    stored = Result.load(made.path)
    assert derived_fields(stored.evaluation, False).items() <= stored.document.items()


class Pairwise(LinearDiscriminantAnalysis):
    """Gives a value for each pair of classes, with no parameter that says so."""

    predict_proba = property()

    def predict(self, X):
        return self.classes_[super().decision_function(X).argmax(axis=1)]

    def decision_function(self, X):
        own, (first, second) = super().decision_function(X), np.triu_indices(len(self.classes_), 1)
        return own[:, first] - own[:, second]


@pytest.mark.parametrize("classes", [3, 4])
@pytest.mark.parametrize(
    ("estimator", "auc"),
    [
        (GridSearchCV(make_pipeline(SVC(decision_function_shape="ovo")), {}, cv=2), 1.0),
        (Pairwise(), None),
    ],
)
def test_values_for_pairs_of_classes_are_never_taken_for_class_scores(
    offer, classes, estimator, auc
):
    offer(toys.method(estimator=estimator))
    (result,) = toys.run(dataset=f"demo[subjects=2,days=1,trials=5,seconds=1,classes={classes}]")
    assert (result["accuracy"], result["auc"]) == (1, auc)


def test_kumar_cut_into_short_trials_is_not_held_out_within_a_subject(offer, real_data):
    real_data("kumar2018")
    recordings = [
        replace(each, trials=[Trial(each.trials[0].label, onset, 2) for onset in range(0, 10, 2)])
        for each in eegbench.recordings("kumar2018", task="digits", subjects="S01")
    ]
    offer(Dataset("cut", lambda request: recordings))
    with pytest.warns(DataWarning, match="No held-out protocol"):
        (default,) = toys.run("bandpower-lda", "cut")
    (folds,) = toys.run("bandpower-lda", "cut", protocol="per-day")
    assert folds["accuracy"] > 0.2
    assert [("blocks" in r["caveats"], r["held_out"]) for r in (default, folds)] == [
        (True, False)
    ] * 2


def test_kumar_across_subjects_is_held_out_in_a_fixed_order(real_data):
    real_data("kumar2018")
    (result,) = toys.run("chance", "kumar2018", task="digits", subjects="S01,S02,S03,S04,S05")
    assert (result["held_out"], result["caveats"]) == (True, ["fixed-order"])


def test_motor_imagery_is_a_clean_claim(real_data):
    real_data("physionet-mi")
    for result in toys.run("csp-lda", "physionet-mi", protocol=["per-day", "chronological"]):
        assert (result["held_out"], result["caveats"]) == (True, [])
        assert result["above_chance"] or result["n_tested"] < 10
