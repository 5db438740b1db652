"""What the samples, the stated order and the blind models change in a run's verdict."""

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GroupKFold, KFold, LeaveOneOut, StratifiedKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import eegbench
from eegbench.evaluation.export import evaluation_from_arrays
from eegbench.evaluation.validity import judge
from tests.data.made import power, run
from tests.data.test_twins import COPIES, SFREQ, noise

LDA, NEAREST = power(LinearDiscriminantAnalysis()), power(KNeighborsClassifier(1))
SHUFFLED = StratifiedKFold(3, shuffle=True, random_state=0)


def labels(count, seed=0):
    return np.random.default_rng(seed).permutation(count) % 2


def data(X, y, **stated):
    return eegbench.from_arrays(X, y, SFREQ, **{"ordered": True} | stated)


def copies(**stated):
    X = noise(30)
    return data(np.concatenate([X, COPIES["noisy"](X)]), np.tile(labels(30), 2), **stated)


def test_twins_across_a_split_are_counted_shown_and_stored():
    tested = np.r_[0:10, 30:34]  # Rows 0 to 3 are tested together with their copies.
    result = run(NEAREST, copies(), protocol=[(np.setdiff1d(np.arange(60), tested), tested)])
    assert (result["shared"], result["held_out"], result["n_twins"]) == ("samples", False, 6)
    assert result["shared_fractions"]["samples"] == 6 / 14
    assert result["twin_pair"] == ["row 4", "row 34"]
    assert judge(result.evaluation).n_twins == 6
    assert not eegbench.score(result.predictions(train=True))["held_out"][0]
    without = {name: a for name, a in result.arrays.items() if not name.startswith("evidence")}
    older = judge(evaluation_from_arrays(without, result["classes"]))
    assert older.held_out
    assert "takes the samples" in older.assumptions[-1]


def test_rows_of_a_given_trial_stay_together_and_count_as_one():
    given = copies(trials=np.arange(60) % 30)
    together = run(NEAREST, given, protocol="per-day[folds=3]")
    assert (together["held_out"], together["n_trials"], together["n_windows"]) == (True, 30, 60)
    table = together.evaluation.table
    assert (table["trial"] == table["epoch"] % 30).all()
    apart = run(
        NEAREST,
        data(noise(60), np.tile(labels(30), 2), trials=np.arange(60) % 30),
        protocol=SHUFFLED,
    )
    assert apart["shared"] == "trial"


@pytest.mark.parametrize(
    ("of_trials", "splitter", "caveats", "n_trials"),
    [
        (labels(40), GroupKFold(5), [], 40),
        (labels(40), KFold(5, shuffle=True, random_state=0), ["blocks"], 160),
        (np.arange(40) // 10 % 2, GroupKFold(5), ["blocks"], 160),
        (np.arange(40) // 6 % 2, KFold(5), ["blocks"], 160),
    ],
    ids=["by trial", "shuffled", "by trial, in blocks", "cut through blocks"],
)
@pytest.mark.filterwarnings("ignore:The groups parameter is ignored")
def test_windows_that_the_folds_keep_together_are_no_block(of_trials, splitter, caveats, n_trials):
    X, y = noise(160, 2, 16), np.repeat(of_trials, 4)
    result = run(LDA, data(X, y), protocol=list(splitter.split(X, y, np.arange(160) // 4)))
    assert (result["caveats"], result["n_trials"]) == (caveats, n_trials)
    assert judge(result.evaluation).assumptions == tuple(result["assumptions"])


@pytest.mark.parametrize(
    ("y", "ordered", "caveats"),
    [
        (labels(40), True, []),
        (labels(40), None, ["order-unknown"]),
        (np.arange(40) // 20, None, ["blocks"]),
        (np.arange(40) // 20, False, ["order-unknown"]),
    ],
)
def test_an_order_that_nobody_vouched_for_can_only_show_blocks(y, ordered, caveats):
    result = run(LDA, data(noise(40, 2), y, ordered=ordered), protocol=SHUFFLED)
    assert result["caveats"] == caveats
    assert list(eegbench.score(result.predictions())["caveats"][0]) == caveats


def test_the_default_split_of_unordered_rows_tests_every_class():
    y = np.r_[labels(24), np.arange(24) % 2 * 2, [2] * 12]
    result = run(LDA, data(noise(60, 2), y, ordered=False))
    assert np.sum(result["confusion"], axis=1).tolist() == np.bincount(y).tolist()


def test_class_shares_that_change_are_a_caveat_unless_their_subjects_are_held_apart():
    rng = np.random.default_rng(1)
    y = np.concatenate([rng.permutation(40) < n for n in (28, 12, 28, 12)]).astype(int)
    X = noise(160, 2, 16)
    assert run(LDA, data(X, y), protocol=SHUFFLED)["caveats"] == ["class-shares"]
    named = data(X, y, subjects=np.arange(160) // 40)
    assert run(LDA, named, protocol="leave-one-out")["caveats"] == []


def test_scaling_by_class_is_a_caveat_of_a_held_out_score():
    X, y = noise(40, 3), labels(40)
    for label in (0, 1):
        X[y == label] *= 10 / X[y == label].std((0, 2), keepdims=True)
    result = run(LDA, data(X, y), protocol=SHUFFLED)
    assert (result["caveats"], result["held_out"]) == (["scaled-by-class"], True)


def test_a_model_that_reads_the_folds_is_not_held_out_and_one_that_reads_the_eeg_is():
    X, y = noise(20, 3), labels(20)
    weighted = power(make_pipeline(StandardScaler(), SVC(C=0.01, class_weight="balanced")))
    blind = run(weighted, data(X, y), protocol=LeaveOneOut())
    assert (blind["accuracy"], blind["held_out"]) == (1, False)
    assert blind["caveats"] == list(judge(blind.evaluation).caveats) == ["split-tells-label"]
    X[y == 1] *= 3
    real = run(LDA, data(X, y), protocol=LeaveOneOut())
    assert (real["accuracy"], real["held_out"], real["caveats"]) == (1, True, [])
    assert len(real.evaluation.evidence.blind)
    assert not len(run(LDA, data(X, y), protocol=SHUFFLED).evaluation.evidence.blind)
