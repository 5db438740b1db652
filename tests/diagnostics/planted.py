"""Synthetic data into which one fault at a time can be planted, and a cheap method for it."""

from functools import partial

import numpy as np

from eegbench import ChoiceOnTest, Dataset, Decoder, Method, Recording, Signal, Trial, Window

SFREQ, REST, TRIAL, CHANNELS = 64, 32, 64, ("C3", "C4", "O1", "O2")


def read(request, *, fault: str = "", signal: float = 1.0, subjects: int = 2, days: int = 1):
    return [
        recording(subject, day, fault, signal) for subject in range(subjects) for day in range(days)
    ]


def recording(subject, day, fault, signal):
    """24 trials. In those of class b, C3 is louder by ``signal``."""
    copied = fault == "copy" and subject == 1
    rng = np.random.default_rng([0 if copied else subject, day])
    labels = rng.permutation(np.arange(24) % 2)
    if fault == "blocks":
        labels.sort()
    if fault == "class-a-day":
        labels[:] = day % 2
    if fault == "rare-class":
        labels = rng.permutation(np.arange(24) < 6).astype(int)
    data = rng.normal(size=(len(CHANNELS), 24, REST + TRIAL))
    data[0, :, REST:] *= 1 + signal * labels[:, None]
    if fault == "offset":
        data[1, :, REST:] += 3 * labels[:, None]
    if fault == "precue":
        data[1, :, :REST] *= 1 + 2 * labels[:, None]
    if fault == "trial-gain":
        data *= rng.lognormal(0, 2, (len(CHANNELS), 24, 1))
    if fault == "class-a-day":
        data[..., REST:] *= rng.lognormal(0, 2, (len(CHANNELS), 1, 1))
    if fault == "flat":
        data[:, :6] = 0
    if copied:
        data, labels = 0.9 * data[:, ::-1] + 0.01, labels[::-1]  # Other bytes, in another order.
    trials = [
        Trial("ab"[label], (number * (REST + TRIAL) + REST) / SFREQ, 1.0, (-REST / SFREQ, 0.0))
        for number, label in enumerate(labels)
    ]
    load = partial(Signal, 1e-6 * data.reshape(len(CHANNELS), -1), SFREQ, CHANNELS)
    return Recording(f"S{subject}", load, trials, str(day))


def log_power(windows):
    return np.log(1e6 * windows.data.std(axis=2) + 1e-3)


def mean(windows):
    return 1e6 * windows.data.mean(axis=2)


def best_neighbours(rows, labels, folds):
    from sklearn.model_selection import GridSearchCV
    from sklearn.neighbors import KNeighborsClassifier

    search = GridSearchCV(KNeighborsClassifier(), {"n_neighbors": [1, 3]}, cv=folds, refit=False)
    return search.fit(rows, labels).best_params_


def build(
    data,
    *,
    means: bool = False,
    length: float | None = None,
    step: float | None = None,
    k: int = 3,
    choose: bool = False,
):
    from sklearn.neighbors import KNeighborsClassifier

    return Decoder(
        KNeighborsClassifier(k),
        mean if means else log_power,
        Window(length_s=length, step_s=step),
        choice_on_test=ChoiceOnTest(best_neighbours, {"choose": False}) if choose else None,
    )


OFFERS = (Dataset("planted", read, synthetic=True), Method("knn", build, protocol="per-day"))
