"""Datasets from arrays: epochs of one length in memory, and ``from_arrays``."""

import itertools
import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from eegbench.data.held import EndToEnd, Held
from eegbench.data.identity import as_text, clean_names
from eegbench.data.overlap import Link, links_by_content, place_windows
from eegbench.data.trials import Epoch
from eegbench.errors import InputError, unknown_name
from eegbench.plugin_api.records import DataRequest, Recording, Signal
from eegbench.plugin_api.specs import Dataset

_TO_VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
_MOST_BYTES_COPIED = 20e6


@dataclass(frozen=True, repr=False)
class InMemory(Dataset):
    """Data that was given as objects.

    Attributes
    ----------
    values : mapping
        Each class, in order, with its label as it was given.
    is_single_precision : bool
        Whether the samples were given as float32.
    unit : str or None
        The unit of the array, if it was one.
    n_bytes : int
        The memory that the samples take.
    """

    _: KW_ONLY
    values: Mapping[str, Any] = field(default_factory=dict)
    is_single_precision: bool = False
    unit: str | None = None
    n_bytes: int = 0

    def __repr__(self) -> str:
        return f"<eegbench dataset: {self.summary}>"


@dataclass(frozen=True, eq=False)
class EpochStack:
    """Epochs of one length, with what is known of each.

    Attributes
    ----------
    samples, eog : ndarray of shape (n_epochs, n_channels, n_times)
        Multiplied by ``to_volts``, they are in volts.
    rows : pandas.DataFrame
        One row an epoch, with its ``label``, ``subject``, ``session``, ``run``, ``trial``,
        ``attributes`` and ``bad_channels``. Its ``time`` counts samples on its ``clock``, and
        shows only the order unless it ``is_timed``.
    before : int
        How many samples of each epoch precede its trial.
    ordered : bool or None
        What the user said of the order.
    """

    samples: np.ndarray
    sfreq: float
    channels: Sequence[str]
    rows: pd.DataFrame
    to_volts: float = 1.0
    before: int = 0
    ordered: bool | None = None
    eog: np.ndarray | None = None
    mains_hz: float | None = None

    def dataset(self, name: str, values: Mapping[str, Any]) -> InMemory:
        """Copy a small array. Leave a large one where it is, and notice if it changes."""
        is_small = self.samples.nbytes <= _MOST_BYTES_COPIED
        own = replace(self, samples=self.samples.copy()) if is_small else self
        recordings, checksum = own.recordings(name), _checksum(own.samples)

        def read(request: DataRequest) -> list[Recording]:
            if _checksum(own.samples) != checksum:
                raise InputError(
                    "X has changed since from_arrays was given it, and was too large to copy. "
                    "Call from_arrays again."
                )
            return recordings

        return InMemory(
            name,
            read,
            summary="{:,} epochs of {} channels and {} samples".format(*self.samples.shape),
            values=values,
            is_single_precision=self.samples.dtype == np.float32,
            n_bytes=self.samples.nbytes,
        )

    def recordings(self, name: str) -> list[Recording]:
        """Return one recording for each run, in which its epochs lie end to end."""
        self.require_finite()
        links = itertools.chain(self._links_by_time(), links_by_content(self.samples))
        places = place_windows(links)
        return [self._recording(name, rows, places) for rows in self.runs()]

    def require_finite(self) -> None:
        for number, epoch in enumerate(self.samples):
            if not (finite := np.isfinite(epoch)).all():
                raise InputError(
                    f"Epoch {number}, counted from 0, has NaN or infinite samples in channel "
                    f"{self.channels[finite.all(axis=1).argmin()]}. Repair it or leave it out."
                )

    def runs(self) -> Iterator[pd.DataFrame]:
        """Yield each run's rows in the order of time."""
        for _, rows in self.rows.groupby(["subject", "session", "run"], sort=False):
            yield rows.sort_values(["clock", "time"], kind="stable")

    def held(self, epochs: Sequence[int]) -> Held:
        """Return what loads these epochs end to end."""

        def joined(samples: np.ndarray) -> Any:
            return EndToEnd(samples, np.array(epochs), np.arange(samples.shape[1]), self.to_volts)

        eog = None if self.eog is None else joined(self.eog)
        bad = self.rows["bad_channels"].iloc[epochs[0]]
        return Held(
            Signal(joined(self.samples), self.sfreq, self.channels, self.mains_hz, eog, bad)
        )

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
                # Each run may count its trials from the start.
                part_of=f"{run}/{trial}" if run and trial else trial,
            )
            for slot, (epoch, label, attributes, run, trial) in enumerate(
                rows[["label", "attributes", "run", "trial"]].itertuples(name=None)
            )
        ]
        subject, session = rows["subject"].iloc[0], rows["session"].iloc[0]
        return Recording(
            subject,
            self.held(epochs),
            trials,
            session,
            name=f"the {name} of subject {subject}, session {session}",
            order=self._order(trials, rows["is_timed"].all()),
        )

    def _order(
        self, trials: Sequence[Epoch], is_timed: bool
    ) -> Literal["known", "given", "unknown"]:
        if self.ordered is False or not _is_in_order([t.place for t in trials if t.place]):
            return "unknown"
        return "known" if self.ordered or is_timed else "given"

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


def _checksum(samples: np.ndarray) -> int:
    checksum = 0
    for epoch in samples:
        checksum = zlib.crc32(np.ascontiguousarray(epoch).data, checksum)
    return checksum


def from_arrays(
    X: Any,
    y: Any,
    sfreq: float,
    unit: str = "uV",
    subjects: Any = None,
    sessions: Any = None,
    channels: Sequence[str] | None = None,
    ordered: bool | None = None,
    trials: Any = None,
) -> Dataset:
    """Return a dataset for ``run``, ``audit`` and ``inspect`` from an array of epochs.

    An array of over 20 MB is not copied. If you change it afterwards, call this function again.

    Parameters
    ----------
    X : array of shape (n_epochs, n_channels, n_times)
        The EEG. It may be memory-mapped.
    y : array of shape (n_epochs,)
        Each row's class, as text or a number.
    sfreq : float
        The sampling rate in Hz.
    unit : {"uV", "V", "mV", "nV"}, default "uV"
        The unit of ``X``.
    subjects, sessions : array of shape (n_epochs,), optional
        Whose each row is, and from which sitting. A single value serves for all rows.
    channels : list of str, optional
        The channels' names.
    ordered : bool, optional
        True vouches that each subject's rows are in the order of their recording, and False says
        that they are not. If it is left out, the given order can reveal classes that were
        recorded in blocks but cannot rule them out, and a split within a session gets the caveat
        ``order-unknown``.
    trials : array of shape (n_epochs,), optional
        The trial that each row was cut or made from, if a trial has several rows. Each session may
        count its trials from the start. By default, each row is a trial.

    Returns
    -------
    Dataset
        The data, to pass in place of a dataset's name.

    Examples
    --------
    >>> import eegbench, numpy as np
    >>> X = np.random.default_rng(0).normal(0, 10, (6, 2, 64))
    >>> eegbench.from_arrays(X, list("aabbaa"), 64, ordered=True, trials=[1, 1, 2, 2, 3, 3])
    <eegbench dataset: 6 epochs of 2 channels and 64 samples>
    """
    if not isinstance(ordered, int | np.bool_ | None):
        raise InputError(f"ordered is {ordered!r}. Give True or False, or leave it out.")
    stack = stack_of_arrays(X, sfreq, unit, channels)
    stack = replace(stack, ordered=None if ordered is None else bool(ordered))
    rows, count = stack.rows, len(stack.rows)
    rows["label"] = _one_a_row("y", y, count, "label")
    if subjects is not None:
        rows["subject"] = _one_a_row("subjects", subjects, count, "subject")
    if sessions is not None:
        rows["session"] = _one_a_row("sessions", sessions, count, "session", rows["subject"])
    if trials is not None:
        rows["trial"] = _one_a_row("trials", trials, count, "trial", rows["subject"])
        _require_one_label_a_trial(rows)
    values = dict(zip(rows["label"], np.asarray(y, object).ravel(), strict=False))
    # As scikit-learn orders them, since ties and random draws go by that order.
    are_numbers = all(isinstance(value, Real) for value in values.values())
    order = sorted(values, key=lambda label: values[label] if are_numbers else label)
    dataset = stack.dataset("arrays", {name: values[name] for name in order})
    return replace(dataset, unit=unit, n_bytes=0 if isinstance(X, np.memmap) else dataset.n_bytes)


def _require_one_label_a_trial(rows: pd.DataFrame) -> None:
    first = rows.groupby(["subject", "session", "trial"])["label"].transform("first")
    if (differs := rows["label"] != first).any():
        at = differs.idxmax()
        raise InputError(
            f"trials[{at}] is '{rows['trial'][at]}', a trial with the labels '{first[at]}' and "
            f"'{rows['label'][at]}'. Give each trial its own number. If the numbers start again "
            "for each subject or session, also give subjects and sessions."
        )


def stack_of_arrays(X: Any, sfreq: float, unit: str, channels: Sequence[str] | None) -> EpochStack:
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
            "trial": "",
            "clock": 0,
            "is_timed": False,
            "time": np.arange(n_trials),
            "attributes": [{}] * n_trials,
            "bad_channels": [()] * n_trials,
        }
    )
    names = list(map(as_text, names))
    return EpochStack(samples, float(sfreq), names, rows, _TO_VOLTS[spelt])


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


def _one_a_row(name: str, given: Any, n_trials: int, what: str, within: Any = None) -> list[str]:
    values = np.asarray(given, object)
    if not values.ndim and what in ("subject", "session"):
        values = np.full(n_trials, values.item(), object)
    if values.shape not in ((n_trials,), (n_trials, 1)):
        raise InputError(
            f"{name} has shape {values.shape}, and X has {n_trials} trials. Give one value a "
            "trial, and X as (trials, channels, times)."
        )
    return clean_names(values.ravel(), what, lambda at: f"{name}[{at}]", within=within)
