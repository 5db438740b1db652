import pickle
import tracemalloc

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import KFold

import eegbench
from eegbench import Dataset, Decoder, InputError, Recording, Step, Trial, UnsupportedError
from eegbench.data import arrays
from eegbench.data.held import EndToEnd
from tests.data.made import epochs, raw, run

SAMPLES = np.random.default_rng(0).normal(size=(6, 4, 5)).astype(np.float32)
LAZY = EndToEnd(SAMPLES, np.array([4, 0, 5]), np.array([3, 1, 2]), 1e-6)
WHOLE = np.hstack(SAMPLES[[4, 0, 5]]).astype(float)[[3, 1, 2]] * 1e-6
EDGE = st.none() | st.integers(-20, 20)


@given(st.sampled_from([0, -1, slice(None), slice(1, 3), [2, 0]]), EDGE, EDGE)
def test_epochs_in_place_read_as_an_array_of_them_end_to_end(rows, start, stop):
    np.testing.assert_array_equal(LAZY[rows, start:stop], WHOLE[rows, start:stop], strict=True)


def test_a_worker_is_sent_only_its_own_epochs():
    sent = pickle.loads(pickle.dumps(LAZY))
    assert len(sent.samples) == 3
    np.testing.assert_array_equal(sent, WHOLE)


def spread(windows):
    return windows.data.std(axis=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n_subjects", "steps", "as_epochs"),
    [(1, [], False), (10, [Step(lambda signal: signal)], False), (1, [], True)],
)
def test_a_run_adds_less_than_half_of_the_array(n_subjects, steps, as_epochs):
    X = np.random.default_rng(0).standard_normal((200, 128, 256), float if as_epochs else "f4")
    y, decoder = np.arange(200) % 2, Decoder(DummyClassifier(), spread, prepare=steps)

    def job(count):
        if as_epochs:
            events = np.column_stack([np.arange(count) * 999, 0 * y[:count], y[:count]])
            data = mne.EpochsArray(X[:count], mne.create_info(128, 128, "eeg"), events, verbose=0)
        else:
            subjects = np.arange(count) * n_subjects // count
            data = eegbench.from_arrays(X[:count], y[:count], 128, "V", subjects)
        run(decoder, data, protocol=KFold(2))

    X *= 1e-5
    job(10)  # Imports are no part of it.
    tracemalloc.start()
    try:
        job(200)
        assert tracemalloc.get_traced_memory()[1] < X.nbytes / 2
    finally:
        tracemalloc.stop()


def test_a_small_array_is_copied_and_a_large_one_may_not_change(monkeypatch):
    X, y = SAMPLES.copy(), np.arange(6) % 2
    small = eegbench.from_arrays(X, y, 5)
    monkeypatch.setattr(arrays, "_MOST_BYTES_COPIED", 0)
    large = eegbench.from_arrays(X, y, 5)
    eegbench.recordings(large)[0].load().data[:] = 0
    np.testing.assert_array_equal(X, SAMPLES)
    X[:] = X[::-1]
    np.testing.assert_allclose(eegbench.recordings(small)[0].load().data * 1e6, np.hstack(SAMPLES))
    with pytest.raises(InputError, match="X has changed"):
        eegbench.recordings(large)


def test_the_samples_in_memory_count_towards_the_limit(monkeypatch):
    X = np.random.default_rng(0).normal(0, 10, (40, 64, 64))  # 1.3 MB, beside Python's 200.
    data, decoder = eegbench.from_arrays(X, np.arange(40) % 2, 64), Decoder(DummyClassifier, spread)
    monkeypatch.setenv("EEGBENCH_MEMORY_GB", "0.201")
    for call in (eegbench.run, eegbench.fit, eegbench.features):
        with pytest.raises(UnsupportedError, match="GB of samples"):
            call(decoder, data, progress=False)
    monkeypatch.setenv("EEGBENCH_MEMORY_GB", "0.202")
    assert run(decoder, data, protocol=KFold(2))["n_tested"] == 40


def test_a_recording_too_large_for_memory_is_refused_unread():
    huge = Recording("1", pytest.fail, [Trial("a"), Trial("b")], name="big.edf", shape=(64, 10**12))
    with pytest.raises(UnsupportedError, match=r"big\.edf, with 64 channels.*GB of memory"):
        eegbench.inspect(Dataset("huge", lambda request: [huge]))


@pytest.mark.parametrize("make", [epochs, raw])
def test_so_are_the_objects_of_mne(make, monkeypatch):
    monkeypatch.setenv("EEGBENCH_MEMORY_GB", "0.2")
    given = make()
    monkeypatch.setattr(given, "get_data", pytest.fail)
    with pytest.raises(UnsupportedError, match=r"Reading the \w+ of subject 1"):
        eegbench.inspect(given)
