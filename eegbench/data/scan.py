"""Reading a recording safely, and what is remembered about it between runs."""

import gc
import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegbench.cache.keys import code_key, content_key
from eegbench.cache.store import Cache
from eegbench.data.capacity import require_room
from eegbench.data.held import Held
from eegbench.errors import EegbenchError, InputError
from eegbench.plugin_api.records import Recording, Signal, Trial

_TRIALS_FOR_THE_SPREAD = 50
_SAMPLES_OF_A_PRINT = 128
_CHANNELS_SORTED = 8
_FEWEST_TURNS = 32  # With fewer, as in a flat trial, two could agree without being copies.


@dataclass(frozen=True)
class SignalInfo:
    """What is known of a recording's signal without its samples.

    Attributes
    ----------
    digest : str
        A hash of the samples, the rate and the channels' names.
    extras : str
        A hash of the rest of the signal.
    spread_v : float
        The typical channel's standard deviation in the typical trial.
    """

    digest: str
    extras: str
    sfreq: float
    channels: tuple[str, ...]
    n_samples: int
    n_eog: int
    spread_v: float
    bad_channels: Sequence[str] = ()

    @property
    def key(self) -> list[Any]:
        """All of the signal that can change a feature."""
        return [self.digest, self.extras, self.channels]


def load_signal(recording: Recording) -> Signal:
    """Load a recording; whatever goes wrong is reported with its name."""
    if recording.shape:
        require_room(recording.name, *recording.shape)
    try:
        signal = recording.load()
    except MemoryError:
        raise
    except EegbenchError as error:
        names = [recording.name, *(file.name for file in recording.files)]
        if any(name in str(error) for name in names):
            raise
        raise type(error)(f"{recording.name}: {error}") from error
    except Exception as error:
        raise InputError(
            f"{recording.name} cannot be read ({type(error).__name__}: {error}). "
            "Check that it is whole, or fetch it again."
        ) from error
    gc.collect(1)  # A reader's own copy of the samples may sit in a cycle.
    if not isinstance(signal, Signal):
        raise InputError(
            f"{recording.name}: load() returned {type(signal).__name__}. Return an eegbench.Signal."
        )
    return signal


def view_signal(recording: Recording) -> Signal:
    """Load a recording, unless its epochs are in memory already.

    The ``data`` is then no array. It can be read by channel, as ``data[row]``, or by stretch, as
    ``data[rows, start:stop]``, and costs only what is read.
    """
    return recording.load.view() if isinstance(recording.load, Held) else load_signal(recording)


def scan_recording(recording: Recording, owner: Any, cache: Cache) -> tuple[SignalInfo, list[str]]:
    """Describe a recording and fingerprint its trials, reading it only when it has changed."""
    trials = [(trial.label, trial.onset_s, trial.duration_s) for trial in recording.trials]
    which = [recording.subject, recording.session, recording.name, trials]
    # A dataset's own reader may call any of this package's helpers.
    what = [owner, which, code_key(__package__)]
    found, contents = cache.remember(what, recording.files, lambda: _describe(recording))
    return SignalInfo(**found | {"channels": tuple(found["channels"])}), contents


def in_samples(trial: Trial, sfreq: float, n_samples: int) -> tuple[int, int]:
    """Return a trial's onset and length."""
    onset = round(trial.onset_s * sfreq)
    return onset, n_samples - onset if trial.duration_s is None else round(trial.duration_s * sfreq)


def describe_signal(signal: Signal) -> dict[str, Any]:
    """Return the fields of a ``SignalInfo`` that do not depend on the trials."""
    samples = hashlib.sha256()
    for row in np.argsort(np.array(signal.channels)):
        samples.update(np.ascontiguousarray(signal.data[row], "<f8").data)
    marks = [signal.mains_hz, signal.eog, sorted(signal.bad_channels), signal.bad_spans_s]
    return {
        "digest": content_key(samples.hexdigest(), signal.sfreq, sorted(signal.channels)),
        "extras": content_key(marks, signal.notes),
        "sfreq": signal.sfreq,
        "channels": signal.channels,
        "n_samples": signal.data.shape[1],
        "bad_channels": [name for name in signal.channels if name in signal.bad_channels],
        "n_eog": 0 if signal.eog is None else len(signal.eog),
    }


def _describe(recording: Recording) -> tuple[dict[str, Any], list[str]]:
    signal = view_signal(recording)
    if not isinstance(recording.load, Held):  # Epochs were checked as they came in.
        _require_finite(signal, recording.name)
    spans = [in_samples(trial, signal.sfreq, signal.data.shape[1]) for trial in recording.trials]
    spans = [(onset, max(min(length, signal.data.shape[1] - onset), 0)) for onset, length in spans]
    by_name = np.argsort(np.array(signal.channels))
    contents = [
        _fingerprint(signal.data[by_name, onset : onset + min(length, _SAMPLES_OF_A_PRINT)])
        for onset, length in spans
    ]
    some = spans[:: 1 + len(spans) // _TRIALS_FOR_THE_SPREAD]
    spreads = spreads_v(signal.data[:, onset : onset + length] for onset, length in some if length)
    spread_v = float(np.median(spreads[spreads > 0])) if spreads.any() else 0.0
    return describe_signal(signal) | {"spread_v": spread_v}, contents


def _require_finite(signal: Signal, where: str) -> None:
    for name, samples in zip(signal.channels, signal.data, strict=True):
        if not (finite := np.isfinite(samples)).all():
            raise InputError(
                f"{where}: channel {name} has NaN or infinite samples, first at "
                f"{finite.argmin() / signal.sfreq:g} s. Repair the gap or leave the recording out."
            )


def spreads_v(trials: Iterable[np.ndarray]) -> np.ndarray:
    """Return (n_trials, n_channels). Less its first sample, a constant's is exactly zero."""
    return np.array([(trial - trial[:, :1]).std(axis=1, dtype=float) for trial in trials])


def _fingerprint(samples: np.ndarray) -> str:
    """Hash what a copy keeps at any gain and offset.

    That is where each channel rises, and the order of the values in the liveliest ones.
    """
    rises = samples[:, 1:] > samples[:, :-1]
    turns = np.count_nonzero(np.diff(rises), axis=1)
    if turns.sum() < _FEWEST_TURNS:
        return ""
    liveliest = samples[np.argsort(-turns, kind="stable")[:_CHANNELS_SORTED]]
    order = np.argsort(liveliest, axis=1, kind="stable").astype(np.uint8)
    shape = np.packbits(rises).tobytes() + order.tobytes()
    return hashlib.blake2b(shape, digest_size=12).hexdigest()
