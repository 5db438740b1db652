import numpy as np
import pytest
from sklearn.preprocessing import scale
from sklearn.svm import SVC

from eegbench_kumar.classifiers import Cascade, SampledSvm

CATEGORIES = ("odd", "even", "odd", "even")


def cascade_fitted_on(y):
    """The coarse column tells the category, and the fine one the place within it."""
    X = np.column_stack([y % 2, y // 2]).astype(float)
    return Cascade(CATEGORIES, 7, {"odd": 3, "even": 5}, random_state=0).fit(X, y)


def test_the_coarse_half_routes_and_the_fine_half_decides():
    cascade = cascade_fitted_on(np.tile(np.arange(4), 20))
    rows = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
    assert cascade.predict(rows).tolist() == [0, 1, 2, 3]
    assert [len(f) for f in (cascade.coarse_, *map(cascade.fine_.get, ("odd", "even")))] == [
        7,
        3,
        5,
    ]


def test_a_wrong_category_is_final_however_clear_the_fine_half():
    y = np.tile(np.arange(4), 20)
    cascade = Cascade(CATEGORIES, 5, {"odd": 5, "even": 5}, random_state=0)
    cascade.fit(np.column_stack([y % 2, y]), y)
    assert cascade.predict_proba(np.array([[1, 0]])).tolist() == [[0, 1, 0, 0]]


def test_the_cascade_trains_without_some_classes():
    cascade = cascade_fitted_on(np.tile([1, 2, 3], 20))
    assert cascade.predict(np.array([[1, 0], [0, 1], [1, 1]])).tolist() == [1, 2, 3]


@pytest.fixture
def blobs():
    y = np.repeat([0, 1, 2], 100)
    return np.random.default_rng(0).normal(size=(300, 4)) + y[:, np.newaxis] * 2 + 4200, y


def test_the_svm_is_exact_below_its_limit(blobs):
    X, y = blobs
    expected = SVC().fit(scale(X), y).decision_function(scale(X))
    assert SampledSvm("rbf", 1, 300).fit(X, y).decision_function(X) == pytest.approx(expected)


def test_the_svm_samples_every_class_and_says_how_many_rows(blobs):
    svm = SampledSvm("rbf", 1, 30, random_state=0).fit(*blobs)
    assert svm.details_ == {"training_rows": 300, "rows_used": 30}
    assert svm.svm_[-1].shape_fit_ == (30, 4)
    assert svm.score(*blobs) > 0.85


def test_the_search_finds_the_scaling_that_an_outlier_needs_and_keeps_what_is_given():
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (300, 2))
    y = (X[:, 0] * X[:, 1] > 0).astype(int)
    X[::20] *= 1e4  # Standardised, all other rows fall on one point.
    plain, searched, given = (
        SampledSvm("rbf", c, None, 0, gamma, search).fit(X[:150], y[:150])
        for c, gamma, search in [(None, None, False), (None, None, True), (3, 0.5, True)]
    )
    assert plain.score(X[150:], y[150:]) < 0.65 < 0.85 < searched.score(X[150:], y[150:])
    assert searched.details_["scaling"] == "quantile"
    assert (given.svm_[-1].C, given.svm_[-1].gamma) == (3, 0.5)


def test_too_few_rows_for_a_search_get_the_plain_settings():
    svm = SampledSvm("rbf", None, None, search=True).fit(np.eye(4), np.array([0, 0, 1, 1]))
    assert [svm.details_[name] for name in ("scaling", "c", "gamma")] == ["standard", 1, "scale"]
