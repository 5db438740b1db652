"""A plugin with one deliberate fault in each offer, and a few sound offers that resemble them."""

import os
import sys
from dataclasses import replace
from functools import partial

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import eegbench
from eegbench import Decoder, Published, Recording, Signal, Step, Trial, Window, hookimpl

PARENT = os.getpid()
CALIBRATION = {}


def power(windows):
    return np.log((windows.data * 1e6).var(axis=-1))


def volts(windows):
    return windows.data.var(axis=-1)


def remembering(windows, previous):
    rows = power(windows) - previous[0]
    previous[0] = power(windows)
    return rows


def calibrating(windows):
    return power(windows) - CALIBRATION.setdefault("first trial", power(windows).mean())


def moving_starts(windows):
    windows.starts[:] = 0
    return power(windows)


def margins(windows):
    """Reads 0.1 s before each window."""
    early = np.maximum(windows.starts - round(0.1 * windows.sfreq), 0)
    return power(windows) + windows.span[:, early].T * 1e6


def unpicklable():
    lazy = (number for number in [1])
    return lambda windows: power(windows) * bool(lazy)


def smooth(signal):
    return replace(signal, data=(np.roll(signal.data, 8, 1) + np.roll(signal.data, -8, 1)) / 2)


def centre(signal):
    return replace(signal, data=signal.data - signal.data.mean(axis=1, keepdims=True))


def halve_in_place(signal):
    signal.data[:] /= 2
    return signal


def to_microvolts(signal):
    return replace(signal, data=signal.data * 1e6)


def means(windows):
    return windows.data.mean(axis=-1) * 1e6


class Unseeded(GaussianNB):
    def predict(self, X):
        return np.random.default_rng().choice(self.classes_, len(X))


class Names(GaussianNB):
    def predict(self, X):
        return np.full(len(X), "yes")


class Scribbling(GaussianNB):
    def fit(self, X, y):
        X[0] = X[1]
        return super().fit(X, y)


class Memorising(BaseEstimator):
    seen = {}  # noqa: RUF012

    def fit(self, X, y):
        self.seen.update(zip(map(bytes, X), y, strict=True))

    def predict(self, X):
        return np.array([self.seen.get(bytes(row), 0) for row in X])


class Homesick(GaussianNB):
    def predict(self, X):
        return np.full(len(X), int(os.getpid() == PARENT))


def method(name, estimator=GaussianNB, feature=power, *steps, **fields):
    def build(data):
        return Decoder(estimator, feature, Window(length_s=0.5), steps)

    return eegbench.Method(name, build, **{"summary": "A test"} | fields)


def binary_and_wide(data):
    if len(data.classes) > 2 or "Cz" not in data.channels:
        raise eegbench.UnsupportedError("it needs two classes and Cz.")
    return Decoder(GaussianNB, power, channels=["Cz"], sfreq=100)


@hookimpl
def eegbench_methods():
    figure = Published(0.9, "kumar2018", "digits")
    cited = {"citation": "A paper", "protocol": "per-day"}
    by_batch = FunctionTransformer(lambda X: X - X.mean(axis=0))
    return [
        method("no-summary", summary=""),
        method("misspelt-protocol", protocol="per-dya"),
        method("misspelt-task", published=[replace(figure, task="digit")], **cited),
        method("misspelt-parameter", published=[replace(figure, params={"x": 1})], **cited),
        method("misspelt-comparison", compare={"x": [1, 2]}),
        method("uncited", published=[figure], protocol="per-day"),
        method("predicts-names", Names),
        method("exits", feature=lambda windows: sys.exit(0)),
        method("blind-to-volts", LogisticRegression, volts),
        method("step-in-microvolts", GaussianNB, power, Step(to_microvolts)),
        method("unseeded", Unseeded),
        method("scribbling-step", GaussianNB, power, Step(halve_in_place)),
        method("scribbling-fit", Scribbling),
        method("undeclared-centring", GaussianNB, means, Step(centre, reach_s=0)),
        method("understated-step", GaussianNB, power, Step(smooth, reach_s=7 / 256)),
        method("batch-centring", make_pipeline(by_batch, GaussianNB())),
        method("memorising", Memorising),
        method("homesick", Homesick),
        method("sound-volts", make_pipeline(StandardScaler(), LogisticRegression()), volts),
        method("sound-steps", GaussianNB, means, Step(centre), Step(smooth, reach_s=8 / 256)),
        eegbench.Method("sound-choosy", binary_and_wide, summary="A test"),
        eegbench.Method("choosy", lambda data: Decoder(None, channels=["X1"]), summary="A test"),
        method("needy", requires={"absent": "pip install absent"}),
    ]


@hookimpl
def eegbench_features():
    feature = partial(eegbench.Feature, summary="A test")
    previous = [0]
    return [
        feature("untyped", lambda windows, bands=None: power(windows)),
        feature("one-row", lambda windows: power(windows)[:1]),
        feature("never-finite", lambda windows: power(windows) * np.nan),
        feature("in-volts", volts),
        feature("jittering", lambda windows: power(windows) + np.random.default_rng().random()),
        feature("moving-starts", moving_starts),
        feature("remembering", lambda windows: remembering(windows, previous)),
        feature("calibrating", calibrating),
        feature("trial-mean", lambda windows: power(windows) - power(windows).mean(axis=0)),
        feature("understated", margins, reach_s=0.09),
        feature("unpicklable", unpicklable()),
        feature("sound-margins", margins, reach_s=26 / 256),
    ]


def halves(table, seed):
    rows = np.random.default_rng(seed).permutation(len(table))
    yield rows[::2], rows[1::2]


def sorting(table, seed):
    table.sort_values("label", inplace=True)
    return halves(table, seed)


@hookimpl
def eegbench_protocols():
    protocol = partial(eegbench.Protocol, summary="A test")
    return [
        protocol("overlapping", lambda table, seed: [(table.index, table.index[:5])]),
        protocol("out-of-range", lambda table, seed: [(table.index, [len(table)])]),
        protocol("no-test", lambda table, seed: [(table.index, [])]),
        protocol("boastful", halves, strictness={"boastful": 1}),
        protocol("seedless", lambda table, seed: halves(table, None)),
        protocol("sorting", sorting),
        protocol("per-process", lambda table, seed: halves(table, os.getpid())),
        protocol("sound-halves", halves),
    ]


def noise(seed, scale=1e-5, **fields):
    data = np.random.default_rng(seed).normal(0, scale, (2, 400))
    return Signal(data, 100, ["C3", "C4"], **fields)


def dataset(name, load=noise, trials=lambda: [Trial("a", 0, 2), Trial("b", 2, 2)], **fields):
    def read(request):
        return [Recording(f"S{number}", partial(load, number), trials()) for number in (1, 2)]

    return eegbench.Dataset(name, read, **{"summary": "A test", "synthetic": True} | fields)


@hookimpl
def eegbench_datasets():
    def jittered():
        return [Trial("a", np.random.default_rng().random(), 1), Trial("b", 2, 2)]

    return [
        dataset("no-default-task", tasks=[eegbench.Task("all", default=False)]),
        dataset("uncited-data", synthetic=False),
        dataset("onsets-in-samples", trials=lambda: [Trial("a", 0, 2), Trial("b", 200, 2)]),
        dataset("numbered-labels", trials=lambda: [Trial(1)], synthetic=False, citation="A paper"),
        dataset("bare-array", lambda seed: noise(seed).data),
        dataset("in-microvolts", partial(noise, scale=10)),
        dataset("in-millivolts", partial(noise, scale=1e-2)),
        dataset("scaled-twice", partial(noise, scale=1e-11)),
        dataset("changing-samples", lambda seed: noise(None)),
        dataset("changing-trials", trials=jittered),
        dataset("copied-subject", lambda seed: noise(0)),
        dataset("cut-up-trial", trials=lambda: [Trial("a", 0, 2), Trial("a", 1, 2), Trial("b", 3)]),
        dataset("local-state", lambda seed: noise([seed, os.getpid()])),
        dataset("sound-unit", partial(noise, scale=10, notes={"unit": "arbitrary"})),
    ]
