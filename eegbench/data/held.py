"""Epochs that stay in the user's array, and are read as a signal a piece at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eegbench.plugin_api.records import Signal

_VALUES_AT_ONCE = 1 << 18


@dataclass(frozen=True, eq=False)
class EndToEnd:
    """Some epochs as (n_channels, n_samples) in volts. Indexing it makes a new float64 array.

    Attributes
    ----------
    samples : ndarray of shape (n_epochs, n_channels, n_times)
        The array as it was given.
    epochs, channels : ndarray
        The positions in it that are used, in their order.
    to_volts : float
        The size of its unit.
    """

    samples: np.ndarray
    epochs: np.ndarray
    channels: np.ndarray
    to_volts: float
    ndim = 2

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.channels), len(self.epochs) * self.samples.shape[2]

    def __len__(self) -> int:
        return len(self.channels)

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[row] for row in range(len(self)))

    def __getitem__(self, index: Any) -> np.ndarray:
        """Take any channels, and optionally a slice of neighbouring samples."""
        rows, span = index if isinstance(index, tuple) else (index, slice(None))
        channels, size = np.atleast_1d(self.channels[rows]), self.samples.shape[2]
        start, stop, _ = span.indices(self.shape[1])
        epochs = self.epochs[start // size : -(-stop // size)]
        volts = np.empty((len(channels), len(epochs), size))
        step = 1 + _VALUES_AT_ONCE // (len(channels) * size)
        for first in range(0, len(epochs), step):
            some = slice(first, first + step)
            volts[:, some] = self.samples[epochs[some], channels[:, np.newaxis]]
        volts *= self.to_volts
        joined = volts.reshape(*np.shape(self.channels[rows]), -1)
        return joined[..., start % size : start % size + max(stop - start, 0)]

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return np.asarray(self[:], dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        """Send a worker these epochs alone."""
        own = self.samples[self.epochs]
        return EndToEnd, (own, np.arange(len(own)), self.channels, self.to_volts)


@dataclass(frozen=True)
class Held:
    """The ``load`` of a recording whose signal, and its eye channels, are ``EndToEnd``."""

    signal: Signal

    def __call__(self) -> Signal:
        return as_whole(self.view())

    def view(self) -> Signal:
        """Return the signal with its EEG left where it is."""
        eog = self.signal.eog
        return replace(self.signal, eog=None if eog is None else np.asarray(eog))


def as_whole(signal: Signal) -> Signal:
    """Return any signal with its EEG in one float64 array, as a step needs it."""
    return replace(signal, data=np.asarray(signal.data, np.float64))


def with_channels(signal: Signal, channels: Sequence[str]) -> Signal:
    """Return these channels of any signal."""
    if signal.channels == channels:
        return signal
    rows = [signal.channels.index(name) for name in channels]
    data: Any = signal.data
    data = replace(data, channels=data.channels[rows]) if isinstance(data, EndToEnd) else data[rows]
    return replace(signal, data=data, channels=channels)
