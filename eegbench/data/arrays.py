"""Datasets from arrays: epochs of one length in memory, and ``from_arrays``."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from eegbench.data.identity import as_text
from eegbench.data.overlap import Link, links_by_content, place_windows
from eegbench.data.trials import Epoch
from eegbench.errors import InputError, unknown_name
from eegbench.plugin_api.records import Recording, Signal
from eegbench.plugin_api.specs import Dataset

_TO_VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}


@dataclass(frozen=True, repr=False)
class InMemory(Dataset):
    """Data that was given as objects. ``values`` maps each class, in order, to its given label.

    unit: of the array, if it was one.
    """

    _: KW_ONLY
    values: Mapping[str, Any] = field(default_factory=dict)
    is_single_precision: bool = False
    unit: str | None = None

    def __repr__(self) -> str:
        return f"<eegbench dataset: {self.summary}>"


@dataclass(frozen=True, eq=False)
class EpochStack:
    """``samples`` is (n_epochs, n_channels, n_times), and times ``to_volts`` gives volts.

    rows: one an epoch, with its ``label``, ``subject``, ``session``, ``run``, ``attributes``,
        ``bad_channels``, and its ``time`` in samples on its ``clock``, which shows only the order
        unless it ``is_timed``.
    before: how many samples of each epoch precede its trial.
    """

    samples: np.ndarray
    sfreq: float
    channels: Sequence[str]
    rows: pd.DataFrame
    to_volts: float = 1.0
    before: int = 0
    ordered: bool = True
    eog: np.ndarray | None = None
    mains_hz: float | None = None

    def dataset(self, name: str, values: Mapping[str, Any]) -> InMemory:
        """Copy the samples into one recording for each run, where its epochs lie end to end."""
        if not (finite := np.isfinite(self.samples).all(axis=2)).all():
            epoch, channel = np.argwhere(~finite)[0]
            raise InputError(
                f"Epoch {epoch}, counted from 0, has NaN or infinite samples in channel "
                f"{self.channels[channel]}. Repair it or leave it out."
            )
        places = place_windows(
            itertools.chain(self._links_by_time(), links_by_content(self.samples))
        )
        recordings = [self._recording(name, rows, places) for rows in self.runs()]
        return InMemory(
            name,
            lambda request: recordings,
            summary="{:,} epochs of {} channels and {} samples".format(*self.samples.shape),
            values=values,
            is_single_precision=self.samples.dtype == np.float32,
        )

    def runs(self) -> Iterator[pd.DataFrame]:
        """Yield each run's rows in the order of time."""
        for _, rows in self.rows.groupby(["subject", "session", "run"], sort=False):
            yield rows.sort_values(["clock", "time"], kind="stable")

    def signal(self, epochs: Sequence[int] | np.ndarray) -> Signal:
        """Return these epochs end to end."""

        def joined(samples: np.ndarray) -> np.ndarray:
            return np.concatenate(samples[epochs], axis=1, dtype=np.float64) * self.to_volts

        eog = None if self.eog is None else joined(self.eog)
        bad = self.rows["bad_channels"].iloc[epochs[0]]
        return Signal(joined(self.samples), self.sfreq, self.channels, self.mains_hz, eog, bad)

    def _recording(
        self, name: str, rows: pd.DataFrame, places: Mapping[int, tuple[int, int]]
    ) -> Recording:
        size, epochs = self.samples.shape[2], rows.index.tolist()
        trials = [
            Epoch(
                label,
                (slot * size + self.before) / self.sfreq,
                (size - self.before) / self.sfreq,
                (-self.before / self.sfreq, 0.0) if self.before else None,
                attributes,
                epoch,
                (places[epoch][0], places[epoch][1] + self.before) if epoch in places else None,
            )
            for slot, (epoch, label, attributes) in enumerate(
                zip(epochs, rows["label"], rows["attributes"], strict=True)
            )
        ]
        subject, session = rows["subject"].iloc[0], rows["session"].iloc[0]
        is_ordered = self.ordered and _is_in_order([t.place for t in trials if t.place])
        return Recording(
            subject,
            partial(_copied, self.signal(epochs)),
            trials,
            session,
            name=f"the {name} of subject {subject}, session {session}",
            order="known" if is_ordered else "unknown",
        )

    def _links_by_time(self) -> Iterator[Link]:
        timed = self.rows[self.rows["is_timed"]].sort_values("time", kind="stable")
        for _, rows in timed.groupby(["clock", "subject", "session", "run"]):
            for (a, start), (b, later) in itertools.pairwise(rows["time"].items()):
                if later - start < self.samples.shape[2]:
                    yield a, b, later - start


def _is_in_order(places: Sequence[tuple[int, int]]) -> bool:
    """Windows of one stretch that come apart or backwards show that the order is not of time."""
    n_runs = len(list(itertools.groupby(stretch for stretch, _ in places)))
    backwards = any(a[0] == b[0] and a[1] > b[1] for a, b in itertools.pairwise(places))
    return n_runs == len({stretch for stretch, _ in places}) and not backwards


def _copied(signal: Signal) -> Signal:
    """A step may write into what it is given."""
    eog = None if signal.eog is None else signal.eog.copy()
    return replace(signal, data=signal.data.copy(), eog=eog)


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
) -> EpochStack:
    """Return the trials as one run, as yet without labels."""
    samples = _samples(X)
    if not (isinstance(sfreq, Real) and 0 < sfreq < math.inf):
        raise InputError(f"sfreq is {sfreq!r}. Give the sampling rate in Hz, above zero.")
    if (spelt := str(unit).replace("µ", "u").replace("μ", "u")) not in _TO_VOLTS:
        raise unknown_name("unit", str(unit), _TO_VOLTS)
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
    return EpochStack(samples, float(sfreq), names, rows, _TO_VOLTS[spelt], ordered=ordered)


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
