"""Reading a recording safely, and what is remembered about it between runs."""

import gc
import hashlib
from dataclasses import dataclass
from typing import Any

from eegbench.contract.records import Recording, Signal
from eegbench.errors import EegbenchError, InputError
from eegbench.store.cache import Cache
from eegbench.store.keys import content_key, core_key


@dataclass(frozen=True)
class Scan:
    """``digest`` covers the samples, rate and channel names; ``extras`` the rest of the signal."""

    digest: str
    extras: str
    sfreq: float
    channels: tuple[str, ...]
    n_samples: int


def load_signal(recording: Recording) -> Signal:
    """Load a recording; whatever goes wrong is reported with its name."""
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


def scan_recording(recording: Recording, owner: Any, cache: Cache) -> Scan:
    """Describe a recording, reading it only when its files or its dataset have changed."""
    which = [recording.subject, recording.session, recording.name, recording.trials]
    what = [owner, which, core_key("data", "contract")]
    found = cache.remember(what, recording.files, lambda: _describe(recording))
    return Scan(**found | {"channels": tuple(found["channels"])})


def describe_signal(signal: Signal) -> dict[str, Any]:
    """Return the fields of a ``Scan``."""
    import numpy as np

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
    }


def _describe(recording: Recording) -> dict[str, Any]:
    import numpy as np

    signal = load_signal(recording)
    for name, samples in zip(signal.channels, signal.data, strict=True):
        if not (finite := np.isfinite(samples)).all():
            raise InputError(
                f"{recording.name}: channel {name} has NaN or infinite samples, first at "
                f"{finite.argmin() / signal.sfreq:g} s. Repair the gap or leave the recording out."
            )
    return describe_signal(signal)
