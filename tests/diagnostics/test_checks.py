"""Each check on data with its fault, and what the audit says of checks that it could not run."""

from functools import partial

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.neighbors import KNeighborsClassifier

import eegbench
from eegbench import Dataset, Decoder, Method, Recording, Signal, Trial, Window
from eegbench.diagnostics.audit import CHECKS

TIMES = np.arange(128) / 128


def bump(first, last):
    return np.sin(np.pi * np.clip((TIMES - first) / (last - first), 0, 1)) ** 2


def data(added_uv, channels=("Fp1", "C3", "C4"), eog=False, seconds=(1, 1)):
    """``added_uv`` goes into the trials of class b: one row a channel, and the last for the EOG."""

    def recording(subject):
        rng = np.random.default_rng(subject)
        labels, samples = rng.permutation(np.arange(32) % 2), rng.normal(0, 10, (4, 32, 384))
        for row, wave in added_uv.items():
            samples[row, labels == 1, :128] += wave
        volts = 1e-6 * samples.reshape(4, -1)
        load = partial(Signal, volts[:3], 128, channels, eog=volts[3:] if eog else None)
        trials = [Trial("ab"[label], 3 * n, seconds[label]) for n, label in enumerate(labels)]
        return Recording(f"S{subject}", load, trials)

    return Dataset("own", lambda request: [recording(0), recording(1)])


def level_and_power(windows):
    return np.hstack([1e6 * windows.data.mean(axis=2), np.log(windows.data.var(axis=2))])


@pytest.fixture
def audited(offer):
    def call(dataset, estimator=LinearDiscriminantAnalysis, window=None, **options):
        decoder = Decoder(estimator, level_and_power, window or Window())
        offer(dataset, Method("toy", lambda data: decoder))
        options = {"protocol": "leave-one-out", "budget": 0, "out": None} | options
        table = eegbench.audit("toy", "own", progress=False, **options)
        return table.iloc[0], {each["name"]: each for each in table.attrs["checks"]}

    return call


BLINK, RHYTHM = 100 * np.sin(2 * np.pi * TIMES), 20 * np.sin(2 * np.pi * 10 * TIMES)


@pytest.mark.parametrize(
    ("dataset", "kinds"),
    [
        (data({1: RHYTHM}, eog=True), []),
        (data({1: BLINK / 4, 3: BLINK}, eog=True), ["eyes-explain"]),
        (data({0: BLINK}), ["eyes-explain"]),
        (data({0: RHYTHM}, eog=True), []),  # With an EOG, frontal electrodes are just EEG.
        (data({1: 20 * np.sin(2 * np.pi * 45 * TIMES)}), ["muscle-explains"]),
        (data({1: 5 * RHYTHM * bump(0, 0.3)}), ["onset-explains"]),
        (data({1: 8 * bump(0.3, 0.9), 2: 8 * bump(0.3, 0.9)}), []),
        (data({1: 4 + 0 * TIMES, 2: 4 + 0 * TIMES}), ["offset-explains"]),
    ],
    ids=["clean", "eog", "frontal", "frontal-eeg", "muscle", "cue", "evoked", "offset"],
)
def test_a_planted_source_is_named_and_no_other(audited, dataset, kinds):
    row, _ = audited(dataset)
    assert row["accuracy"] > 0.85
    assert row["findings"] == kinds


def test_every_check_is_listed_and_the_verdict_names_those_that_did_not_run(audited):
    row, checks = audited(data({1: RHYTHM}, channels=("Cz", "C3", "C4")))
    assert list(checks) == [check.name for check in CHECKS]
    skipped = {name: each for name, each in checks.items() if each["state"] == "not run"}
    assert list(skipped) == ["eyes", "precue", "shuffled", "memory"]
    assert "no EOG" in skipped["eyes"]["message"]
    for each in checks.values():
        assert (each["title"].lower() in row["verdict"]) == (each["name"] in skipped)


class Hoarder(KNeighborsClassifier):
    """Keeps the first label that it ever saw for each row."""

    seen = {}  # noqa: RUF012

    def fit(self, X, y):
        for row, label in zip(X, y, strict=True):
            self.seen.setdefault(tuple(row), label)
        return super().fit(list(self.seen), list(self.seen.values()))


def test_a_model_that_remembers_is_not_held_out(audited):
    row, checks = audited(data({}), Hoarder(1), budget=0.01)
    assert row["accuracy"] > 0.65  # On noise.
    assert (checks["memory"]["state"], row["held_out"]) == ("found", False)
    assert "not a held-out score" in row["verdict"]


def test_longer_trials_of_one_class_do_not_pass_for_a_signal(audited):
    row, checks = audited(data({}, seconds=(1, 3)), DummyClassifier(), Window(length_s=0.5))
    assert (row["accuracy"], row["p_value"], row["findings"]) == (0.75, None, ["trial-length"])
    assert checks["shuffled"]["state"] == "not run"
