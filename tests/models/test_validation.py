import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegbench import InputError, UnsupportedError
from eegbench.models.validation import validation_rows


def design(n_subjects, n_trials):
    """Two classes in turn, and three windows a trial."""
    trials = np.repeat(np.arange(n_subjects * n_trials), 3)
    return trials % 2, trials, trials // n_trials


def set_aside(validation, rows, share=0.2, part=0, seed=0):
    return validation_rows(validation, share, part, *rows, np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("n_subjects", "n_trials", "unit", "n_rows"),
    [(5, 4, "subjects", 12), (4, 5, "trials", 12), (1, 4, "trials", 3), (1, 2, "none", 0)],
)
def test_auto_takes_the_largest_unit_that_can_be_spared(n_subjects, n_trials, unit, n_rows):
    held, found = set_aside("auto", design(n_subjects, n_trials))
    assert (found, held.sum()) == (unit, n_rows)


@given(
    st.sampled_from(["auto", "trials", "subjects"]),
    st.lists(st.integers(0, 3), min_size=1, max_size=8),
    st.integers(2, 7),
    st.floats(0.05, 0.95),
)
def test_units_stay_whole_and_every_class_still_trains(validation, labels, n_subjects, share):
    _, trials, subjects = design(n_subjects, len(labels))
    labels = np.tile(labels, n_subjects)[trials]
    held, unit = set_aside(validation, (labels, trials, subjects), share)
    units = subjects if unit == "subjects" else trials
    assert held.any()
    assert set(units[held]).isdisjoint(units[~held])
    assert set(labels[~held]) == set(labels)


@pytest.mark.parametrize("seed", range(5))
def test_each_class_validates_in_proportion(seed):
    labels = np.repeat([0, 1], [40, 10])
    held, _ = set_aside("trials", (labels, None, None), seed=seed)
    assert np.bincount(labels[held]).tolist() == [8, 2]


def test_four_parts_are_four_folds():
    parts = [set_aside("trials", design(1, 16), 0.25, part)[0] for part in range(4)]
    assert (np.sum(parts, axis=0) == 1).all()


def test_what_cannot_be_set_aside_is_refused():
    with pytest.raises(UnsupportedError, match="too few subjects"):
        set_aside("subjects", design(1, 10))
    with pytest.raises(InputError, match="validation is 'days'"):
        set_aside("days", design(1, 10))
    with pytest.raises(InputError, match="validation_share is 20"):
        set_aside("trials", design(1, 10), share=20)
