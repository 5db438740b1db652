"""Methods of the audit's own, which see less of the data than the audited one does."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import eegbench
from eegbench.contract.decoder import Decoder, Step, Window
from eegbench.contract.offers import Method
from eegbench.contract.records import Signal, Windows
from eegbench.data.taskdata import TaskData
from eegbench.registry.choice import Choice
from eegbench.registry.package import Package
from eegbench.runner.setup import Setup

_PACKAGE = Package("audit", "eegbench", eegbench.__version__, Path(__file__))
_TREES = 32
_FEWEST_SLOPES = 128  # With fewer, as in a flat trial, two could agree without being copies.


def offsets_alone(setup: Setup) -> Setup:
    """The same windows and electrodes, unprepared, each reduced to its mean."""
    own, window = setup.decoder, replace(setup.decoder.window, skip_bad=False)
    decoder = Decoder(_forest, _means, window, channels=own.channels, sfreq=own.sfreq)
    return _bound("electrode offsets", setup.data, decoder)


def mean_and_power(data: TaskData, channels: Sequence[str] | None) -> Setup:
    window = Window(stop_s=data.info.trial_s)
    return _bound("mean and power", data, Decoder(_forest, _moments, window, channels=channels))


def fingerprints(data: TaskData) -> Setup:
    """One row a trial, which its copies share at any gain and offset. NaN where it is flat."""
    return _bound("fingerprints", data, Decoder(None, _slopes, Window(stop_s=data.info.trial_s)))


def with_other_offsets(setup: Setup, spread_v: float) -> Setup:
    """The audited method itself, after a constant is added to each electrode."""
    steps = (Step(_shift, {"spread_v": spread_v}, reach_s=0.0), *setup.decoder.prepare)
    return replace(setup, decoder=replace(setup.decoder, prepare=steps))


def _bound(name: str, data: TaskData, decoder: Decoder) -> Setup:
    method = Method(name.replace(" ", "-"), lambda data: decoder)
    return Setup(data, Choice(method, _PACKAGE, f"the audit's {name}"), decoder, None)


def _forest() -> Any:
    from sklearn.ensemble import ExtraTreesClassifier

    return ExtraTreesClassifier(_TREES)


def _means(windows: Windows) -> np.ndarray:
    return _for_trees(windows.data.mean(axis=2))


def _moments(windows: Windows) -> np.ndarray:
    slopes = np.diff(windows.data, axis=2)
    return _for_trees(np.hstack([windows.data.mean(2), windows.data.std(2), slopes.std(2)]))


def _for_trees(volts: np.ndarray) -> np.ndarray:
    return volts * 1e6  # scikit-learn's trees take values within 1e-7 of each other as equal.


def _slopes(windows: Windows) -> np.ndarray:
    signs = np.sign(np.diff(windows.span, axis=1)).astype(np.int8)
    if np.count_nonzero(signs) < _FEWEST_SLOPES:
        return np.full((1, 4), np.nan)
    digest = hashlib.blake2b(signs.tobytes(), digest_size=16).digest()
    return np.frombuffer(digest, "<u4")[np.newaxis]


def _shift(signal: Signal, spread_v: float) -> Signal:
    shifts = np.random.default_rng(0).normal(0, spread_v, (len(signal.channels), 1))
    return replace(signal, data=signal.data + shifts)
