import os
import pickle
import signal
import threading
import time

import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import check_estimator

from eegbench.models import ExtraTrees, RandomForest, forest, trees
from eegbench.runner.fitting import predict

PEERS = {ExtraTrees: ExtraTreesClassifier, RandomForest: RandomForestClassifier}
each_forest = pytest.mark.parametrize("ours", PEERS)


def table(kind: str, n_rows: int = 300) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    y = rng.integers(4, size=n_rows)
    X = rng.normal(size=(n_rows, 100 if kind == "wide" else 9))
    X[:, ::2] += y[:, np.newaxis]
    if kind == "constant columns":
        X = np.hstack([X[:, :3], np.ones((n_rows, 97))])
    elif kind == "duplicate columns":
        X = np.tile(X[:, :2], 8)
    elif kind == "duplicate rows":
        X = X[:, :3].round()
    elif kind == "heavy tails":
        X /= rng.normal(size=X.shape) ** 2
    elif kind == "nearly tied":
        X *= 4e-8
    return X, y


def tree_by_tree(model, X, y) -> np.ndarray:
    """Return each tree's accuracy, node count and depth, as (3, n_trees)."""
    if hasattr(model, "estimators_"):
        shares = [tree.predict_proba(X) for tree in model]
        sizes = np.transpose([(tree.tree_.node_count, tree.get_depth()) for tree in model])
    else:
        roots, shares, sizes = model.roots_, [], (model.node_counts_, model.depths_)
        for model.roots_ in roots[:, np.newaxis]:
            shares.append(model.predict_proba(X))
    return np.array([[share[np.arange(len(y)), y].mean() for share in shares], *sizes])


def assert_same_in_distribution(ours, X, y, n_train, n_trees):
    first, second = (
        tree_by_tree(
            model(n_trees, random_state=0).fit(X[:n_train], y[:n_train]), X[n_train:], y[n_train:]
        )
        for model in (ours, PEERS[ours])
    )
    error = np.sqrt((first.var(axis=1) + second.var(axis=1)) / n_trees)
    np.testing.assert_array_less(np.abs(first.mean(axis=1) - second.mean(axis=1)), 4 * error + 1e-6)


@each_forest
@pytest.mark.parametrize(
    "kind",
    [
        *("plain", "wide", "few rows", "constant columns", "duplicate columns"),
        *("duplicate rows", "heavy tails", "nearly tied"),
    ],
)
def test_accuracy_size_and_depth_are_scikit_learns_in_distribution(ours, kind):
    assert_same_in_distribution(ours, *table(kind), 14 if kind == "few rows" else 150, 200)


@each_forest
def test_they_are_scikit_learns_on_the_real_recordings_too(real_data, ours):
    import eegbench
    from eegbench_sgwt import sgwt

    real_data("kumar2018")
    recordings = eegbench.recordings("kumar2018", task="digits")[:60]
    windows = [each.load().data[:, :1280].reshape(14, 40, 32).swapaxes(0, 1) for each in recordings]
    X = sgwt(1e6 * np.concatenate(windows)).reshape(-1, 448)
    y = np.repeat([int(each.trials[0].label) for each in recordings], 40)
    order = np.random.default_rng(0).permutation(len(y))
    assert_same_in_distribution(ours, X[order], y[order], 1200, 30)


def test_an_exact_tree_on_one_feature_cuts_where_scikit_learns_does():
    rng = np.random.default_rng(0)
    for n_rows in [*range(2, 40), 257, 1000]:
        x, y = rng.normal(size=n_rows).astype("f4"), rng.permutation(n_rows) % 2
        weights = rng.uniform(1, 3, n_rows).astype("f4")
        data = trees.Training(*[forest._read_only(x)] * 2, y.astype("u4"), 1, 2, 1, 0)
        nodes, count, depth = trees.grow(data, np.argsort(y).astype("u4"), weights, True, 0)
        peer = DecisionTreeClassifier().fit(x[:, np.newaxis], y, weights).tree_
        assert (count, depth) == (peer.node_count, peer.max_depth)
        assert nodes["value"][0] == pytest.approx(peer.threshold[0])


def test_a_random_cut_is_uniform_over_the_range():
    model = ExtraTrees(2000, random_state=0).fit([[-2], [6]], [0, 1])
    shares = model.predict_proba([[-2], [0], [4], [6]])[:, 1]
    np.testing.assert_allclose(shares, [0, 0.25, 0.75, 1], atol=0.03)


@pytest.mark.parametrize("pair", [(-3e38, 3e38), (4200, np.nextafter(np.float32(4200), 5000))])
def test_the_widest_and_the_narrowest_range_are_cut(pair):
    X, y = np.repeat(pair, 20)[:, np.newaxis], np.repeat([0, 1], 20)
    for ours in PEERS:
        with np.errstate(over="ignore", invalid="ignore"):
            shares = ours(20, random_state=0).fit(X, y).predict_proba(X)
        assert shares[:, 1].tolist() == y.tolist()


def test_rows_that_cannot_be_told_apart_share_their_leaf():
    model = ExtraTrees(3).fit([[0], [0], [0], [0], [1]], ["b", "a", "b", "c", "a"])
    assert model.predict_proba([[0], [1]]).tolist() == [[0.25, 0.5, 0.25], [1, 0, 0]]
    assert model.predict([[0], [1]]).tolist() == ["b", "a"]


@each_forest
def test_one_class_gives_one_leaf(ours):
    model = ours(3).fit(table("plain")[0], ["only"] * 300)
    assert (model.node_counts_.tolist(), model.depths_.tolist()) == ([1] * 3, [0] * 3)
    assert model.predict(np.zeros((1, 9))).tolist() == ["only"]


@each_forest
def test_it_passes_scikit_learns_estimator_checks(ours):
    outcomes = check_estimator(ours(5), on_skip=None)
    assert sum(outcome["status"] == "passed" for outcome in outcomes) > 40


@each_forest
def test_nan_and_a_bad_number_of_trees_are_refused(ours):
    with pytest.raises(ValueError, match="Input X contains NaN"):
        ours().fit([[0], [np.nan]], [0, 1])
    with pytest.raises(ValueError, match="Input X contains NaN"):
        ours(1).fit([[0], [1]], [0, 1]).predict([[np.nan]])
    with pytest.raises(ValueError, match="n_estimators is 0"):
        ours(0).fit([[0], [1]], [0, 1])


@each_forest
def test_a_seed_gives_one_forest_on_any_threads_and_in_either_layout(ours, monkeypatch):
    X, y = table("wide", 1000)

    def shares(jobs, seed, cached_values):
        monkeypatch.setattr(forest, "_CACHED_VALUES", cached_values)
        model = ours(6, n_jobs=jobs, random_state=seed).fit(X[:400], y[:400])
        return pickle.loads(pickle.dumps(model)).predict_proba(X)

    by_row = shares(1, 0, X.size)
    np.testing.assert_array_equal(shares(3, 0, X.size), by_row)
    np.testing.assert_array_equal(shares(1, 0, 0), by_row)
    assert not np.array_equal(shares(1, 1, X.size), by_row)


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_ends_a_fit_early(jobs, monkeypatch):
    grown = []

    def grow(*arguments):
        grown.append(trees.grow(*arguments))
        if grown[-1] is grown[0]:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return grown[-1]

    monkeypatch.setattr(forest, "grow", grow)
    before, threads = (
        signal.signal(signal.SIGINT, signal.default_int_handler),
        threading.enumerate(),
    )
    try:
        with pytest.raises(KeyboardInterrupt):
            ExtraTrees(5000, n_jobs=jobs).fit(*table("wide", 3000))
    finally:
        signal.signal(signal.SIGINT, before)
    # The signal can land while a thread starts, and such a thread cannot be joined yet.
    while any(thread.is_alive() for thread in set(threading.enumerate()) - set(threads)):
        time.sleep(0.01)
    assert len(grown) < 2500


@pytest.mark.parametrize("scaled", [False, True])
def test_a_fold_takes_classes_and_scores_from_one_pass(scaled, monkeypatch):
    X, y = table("plain", 100)
    y[y == 1] = 0  # A class that training lacks scores zero.
    model = ExtraTrees(5, random_state=0)
    model = (make_pipeline(StandardScaler(), model) if scaled else model).fit(X[:50], y[:50])
    classes, shares, passes = model.predict(X), model.predict_proba(X), []
    monkeypatch.setattr(
        forest, "add_votes", lambda *given: (passes.append(len(given[2])), trees.add_votes(*given))
    )
    outcome = predict(model, X, 4, 0.0)
    assert passes == [100, 1]  # The single row is timed.
    np.testing.assert_array_equal(outcome.predicted, classes)
    np.testing.assert_allclose(outcome.scores, np.insert(shares, 1, 0, axis=1))


@each_forest
def test_a_forest_whose_refit_failed_is_unfitted(ours):
    X, y = table("wide")
    model = ours(2).fit(X, y)
    with pytest.raises(ValueError, match="continuous"):
        model.fit(X[:, :2], X[:, 0])
    with pytest.raises(NotFittedError):
        model.predict(X[:, :2])
