"""``eegbench.from_arrays``: a dataset from ``X`` and ``y``."""

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from eegbench.contract.offers import Dataset
from eegbench.errors import InputError, unknown
from eegbench.given.kinds import as_text
from eegbench.given.stack import Stack

_TO_VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}


def from_arrays(
    X: Any,
    y: Any,
    sfreq: float,
    unit: str = "uV",
    subjects: Any = None,
    sessions: Any = None,
    channels: Sequence[str] | None = None,
    ordered: bool = True,
) -> Dataset:
    """Return a dataset for ``run``, ``audit`` and ``inspect``, which holds a copy of the samples.

    X: (trials, channels, times). y, subjects, sessions: one value a trial, as text or numbers.
    ordered: each subject's trials are in the order of their recording. Say False if they were
        shuffled or sorted.
    """
    stack = stack_of_arrays(X, sfreq, unit, channels, ordered)
    for column, name, given in (
        ("label", "y", y),
        ("subject", "subjects", "1" if subjects is None else subjects),
        ("session", "sessions", "1" if sessions is None else sessions),
    ):
        stack.rows[column] = _one_a_trial(name, given, len(stack.rows))
    values = dict(zip(stack.rows["label"], np.asarray(y, object).ravel(), strict=False))
    # As scikit-learn orders them, since ties and random draws go by that order.
    are_numbers = all(isinstance(value, Real) for value in values.values())
    order = sorted(values, key=lambda label: values[label] if are_numbers else label)
    return replace(stack.dataset("arrays", {name: values[name] for name in order}), unit=unit)


def stack_of_arrays(
    X: Any, sfreq: float, unit: str, channels: Sequence[str] | None, ordered: bool = True
) -> Stack:
    """Return the trials as one run, as yet without labels."""
    samples = _samples(X)
    if not (isinstance(sfreq, Real) and 0 < sfreq < math.inf):
        raise InputError(f"sfreq is {sfreq!r}. Give the sampling rate in Hz, above zero.")
    if (spelt := str(unit).replace("µ", "u").replace("μ", "u")) not in _TO_VOLTS:
        raise unknown("unit", str(unit), _TO_VOLTS)
    n_trials, n_channels, _ = samples.shape
    names = [f"ch{n + 1}" for n in range(n_channels)] if channels is None else list(channels)
    if len(names) != n_channels:
        raise InputError(
            f"X has shape {samples.shape}, and there are {len(names)} channel names. "
            "Give X as (trials, channels, times), with one name a channel."
        )
    rows = pd.DataFrame(
        {
            "subject": "1",
            "session": "1",
            "run": "",
            "clock": 0,
            "is_timed": False,
            "time": np.arange(n_trials),
        }
        | {"attributes": [{}] * n_trials, "bad_channels": [()] * n_trials}
    )
    names = list(map(as_text, names))
    return Stack(samples, float(sfreq), names, rows, _TO_VOLTS[spelt], ordered=ordered)


def _samples(X: Any) -> np.ndarray:
    try:
        samples = np.asarray(X)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"X is no array ({error}). Give all trials one shape.") from error
    if samples.ndim != 3 or samples.dtype.kind not in "iuf" or not samples.size:
        raise InputError(
            f"X has shape {samples.shape} and type {samples.dtype}. Give real numbers as "
            "(trials, channels, times); for one channel, X[:, None, :]."
        )
    return samples


def _one_a_trial(name: str, given: Any, n_trials: int) -> list[str]:
    values = np.asarray(given, object)
    if not values.ndim and name != "y":
        values = np.full(n_trials, values.item(), object)
    if values.shape not in ((n_trials,), (n_trials, 1)):
        raise InputError(
            f"{name} has shape {values.shape}, and X has {n_trials} trials. Give one value a "
            "trial, and X as (trials, channels, times)."
        )
    if not all(texts := list(map(as_text, values.ravel()))):
        raise InputError(f"{name}[{texts.index('')}] is empty. Fill it in, or drop that trial.")
    return texts
