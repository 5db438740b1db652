import numpy as np
import pytest
from scipy.special import digamma
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import mutual_info_classif
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks.packet_search import plain_mrmr
from eegbench import UnsupportedError
from eegbench_tates.estimator import WaveletLDA
from eegbench_tates.mrmr import mutual_information
from eegbench_tates.search import Search, stratified_folds


def labelled(counts, *shape, seed=0):
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.repeat(np.arange(len(counts)), counts))
    return rng.normal(size=(len(labels), *shape)), labels


def information(rows, labels, train):
    features = np.ascontiguousarray(rows.T)
    return mutual_information(features, features.argsort(), labels, train)


def estimator(rows, **settings):
    names = (
        [f"{axis}{at}" for at in range(size)]
        for axis, size in zip("bsc", rows.shape[1:], strict=True)
    )
    return WaveletLDA(*names, random_state=0, **settings)


@pytest.mark.parametrize("counts", [(25, 25), (12, 30, 14, 1), (11,) * 16])
def test_mutual_information_is_scikit_learns(counts):
    rows, labels = labelled(counts, 6)
    rows += np.outer(labels, np.linspace(0, 2, 6))
    train = np.arange(len(labels)) % 17 > 0
    expected = mutual_info_classif(rows[train], labels[train], random_state=0)
    assert expected.max() > 0.2
    np.testing.assert_allclose(information(rows, labels, train), expected, atol=1e-12)


def test_mutual_information_of_classes_with_under_three_neighbours():
    # scikit-learn measures distances in small classes inexactly, so this follows the definition.
    rows, labels = labelled((2, 3, 4, 5), 1)
    rows += labels[:, None]
    distances, terms = np.abs(rows - rows.T), []
    for row, label in enumerate(labels):
        own = np.sort(distances[row, labels == label])
        k = min(3, len(own) - 1)
        terms.append(digamma(k) - digamma(len(own)) - digamma((distances[row] < own[k]).sum()))
    expected = digamma(14) + np.mean(terms)
    assert expected > 0
    assert information(rows, labels, np.ones(14, bool)) == pytest.approx([expected])


@pytest.mark.parametrize("quotient", [False, True])
@pytest.mark.parametrize(("counts", "keep"), [((20, 24), 10), ((12, 15, 20, 13), 4), ((15, 15), 1)])
def test_picks_and_scores_are_those_of_the_plain_loop(counts, keep, quotient):
    rows, labels = labelled(counts, 2, 1, 7)
    rows += rows[..., :1] + 0.4 * labels[:, None, None, None] * np.arange(7)
    rows[:, 1] = 1e6 * rows[:, 1] ** 2  # Statistics differ in scale and shape.
    folds, flat = stratified_folds(labels, 4, 0), rows.reshape(len(rows), -1)
    found = Search(rows, labels, folds, keep, quotient).by_fold([0, 1])
    for (train, test), picks, correct, belief in zip(folds, *found, strict=True):
        assert picks.tolist() == plain_mrmr(flat[train], labels[train], keep, quotient)
        model = make_pipeline(StandardScaler(), LinearDiscriminantAnalysis("lsqr", "auto"))
        chances = model.fit(flat[train][:, picks], labels[train]).predict_proba(
            flat[test][:, picks]
        )
        assert correct == (chances.argmax(axis=1) == labels[test]).sum()
        assert belief == pytest.approx(chances[np.arange(len(test)), labels[test]].sum())


def test_on_tied_counts_the_search_scores_what_the_estimator_then_predicts():
    rows, labels = labelled((12, 12, 12), 1, 1, 14)
    rows = np.rint(rows)
    rows[labels == 0, ..., :4] = 1  # Constant in one class.
    folds = stratified_folds(labels, 6, 0)
    picks, correct, _ = Search(rows, labels, folds, 5, False).by_fold([0])
    for fold, (train, test) in enumerate(folds):
        fitted = estimator(rows, candidates=[0], keep=5).fit(rows[train], labels[train])
        assert [each["channel"] for each in fitted.details_["selected"]] == [
            f"c{pick}" for pick in picks[fold]
        ]
        assert (fitted.predict(rows[test]) == labels[test]).sum() == correct[fold]


def test_mrmr_passes_over_a_copy_and_a_constant():
    rows, labels = labelled((40, 40), 1, 1, 4)
    rows[:, 0, 0, 0] = 0.1
    rows[:, 0, 0, 1] += 3 * labels
    rows[:, 0, 0, 2] = -2 * rows[:, 0, 0, 1]
    for keep, expected in [(2, {"c1", "c3"}), (10, {"c1", "c2", "c3"})]:
        selected = estimator(rows, keep=keep).fit(rows, labels).details_["selected"]
        assert {each["channel"] for each in selected} == expected


def test_the_best_three_are_combined_only_when_that_is_more_accurate():
    rows, labels = labelled((20,) * 4, 4, 2, 2)
    for label, (band, statistic) in enumerate([(0, 1), (2, 0), (3, 1)]):
        rows[labels == label, band, statistic] += 6
    details = estimator(rows).fit(rows, labels).details_
    found = {(each["band"], each["statistic"]) for each in details["selected"]}
    assert found == {("b0", "s1"), ("b2", "s0"), ("b3", "s1")}
    assert details["combined"]

    rows[:, 1, 0, 1] += 20 * labels
    assert estimator(rows).fit(rows, labels).details_ == {
        "above_chance": {"s0": 2, "s1": 2},  # The four that were planted.
        "selected": [{"channel": name, "band": "b1", "statistic": "s0"} for name in ("c0", "c1")],
        "combined": False,
    }


def test_a_constant_candidate_does_not_win_by_guessing_the_commonest_class():
    rows, labels = labelled((20, 3), 2, 1, 8)
    rows[:, 0] = 2
    assert Search(rows, labels, stratified_folds(labels, 6, 0), 10, False).best(1) == [1]


@pytest.mark.parametrize("counts", [(1, 2), (2, 2), (1, 1, 9)])
def test_tiny_classes_can_be_fitted(counts):
    rows, labels = labelled(counts, 3, 2, 12)
    chances = estimator(rows).fit(rows, 2 * labels).predict_proba(rows)
    np.testing.assert_allclose(chances.sum(axis=1), 1)


def test_flat_features_and_one_trial_a_class_are_refused():
    rows, labels = labelled((5, 5), 2, 2, 3)
    with pytest.raises(UnsupportedError, match="not flat"):
        estimator(rows).fit(0 * rows, labels)
    with pytest.raises(UnsupportedError, match="more trials than classes"):
        estimator(rows).fit(rows, np.arange(10))


def test_inner_folds_test_each_row_once_and_balance_the_classes():
    labels = labelled((12, 6, 2), 1)[1]
    folds = stratified_folds(labels, 6, 0)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(20))
    for train, test in folds:
        assert sorted([*train, *test]) == list(range(20))
        assert np.bincount(labels[test])[:2].tolist() == [2, 1]


@pytest.mark.parametrize("chosen_elsewhere", [False, True])
def test_each_statistic_counts_the_bands_in_which_it_beats_chance(chosen_elsewhere):
    rows, labels = labelled((20, 20), 3, 2, 4)
    rows[:, [0, 2], 1] += 3 * labels[:, None, None]
    search = Search(rows, labels, stratified_folds(labels, 6, 0), 10, False)
    given = {"candidates": search.best(3), "above_chance": search.above_chance()}
    model = estimator(rows, **(given if chosen_elsewhere else {})).fit(rows, labels)
    assert model.details_["above_chance"] == {"s0": 0, "s1": 2}
