"""The data that passes between datasets, the core and methods. Signals are in volts."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from eegbench.errors import InputError
from eegbench.plugin_api.channels import channel_name

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True, eq=False)
class Signal:
    """The samples of one recording. Derive a changed one with ``dataclasses.replace``.

    data: EEG only, (n_channels, n_samples), in volts.
    channels: standardised by ``channel_name``.
    eog: (n_eye_channels, n_samples) in volts, for artefact detection. Never a feature.
    bad_channels, bad_spans_s: marks by the user or a step. Only methods that ask drop them.
    notes: what preparation did, as JSON values. Kept with the result. A ``"unit"`` among them
        declares that the files do not say how to get volts, and skips that check.
    """

    data: np.ndarray
    sfreq: float
    channels: Sequence[str]
    mains_hz: float | None = None
    eog: np.ndarray | None = None
    bad_channels: Sequence[str] = ()
    bad_spans_s: Sequence[tuple[float, float]] = ()
    notes: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        names = tuple(map(channel_name, self.channels))
        object.__setattr__(self, "channels", names)
        object.__setattr__(self, "bad_channels", tuple(map(channel_name, self.bad_channels)))
        object.__setattr__(self, "sfreq", float(self.sfreq))
        if self.data.ndim != 2 or len(self.data) != len(names) or not names:
            raise InputError(
                f"A signal has shape {self.data.shape} and {len(names)} channel names. "
                "Give (n_channels, n_samples) with one name a row."
            )
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise InputError(f"Channel {twice[0]} appears twice. Rename or drop one of them.")
        if not 0 < self.sfreq < math.inf:
            raise InputError(f"The sampling rate is {self.sfreq:g} Hz. Give a positive rate.")


@dataclass(frozen=True)
class Trial:
    """One labelled stretch of a recording.

    onset_s: from the start of the recording.
    duration_s: None runs to the end of the recording.
    precue_s: (start, stop) of the rest before the cue, from the onset, so both are at most zero.
    attributes: anything to group scores by, such as an age group or a category.
    """

    label: str
    onset_s: float = 0.0
    duration_s: float | None = None
    precue_s: tuple[float, float] | None = None
    attributes: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.label, str) or not self.label:
            raise InputError(f"A trial's label is {self.label!r}. Give it as non-empty text.")
        if not 0 <= self.onset_s < math.inf:
            raise InputError(f"A trial starts at {self.onset_s} s. Give an onset of 0 or more.")
        if self.duration_s is not None and not 0 < self.duration_s < math.inf:
            raise InputError(f"A trial lasts {self.duration_s} s. Give a positive duration.")
        if self.precue_s and not self.precue_s[0] < self.precue_s[1] <= 0:
            raise InputError(f"precue_s is {self.precue_s}. Give start < stop <= 0.")


@dataclass(frozen=True)
class Recording:
    """One continuous signal and its trials. List a subject's recordings in the order of time.

    load: reads the samples. The core calls it for one recording at a time, perhaps in another
        process, so it should hold a path and not the samples.
    files: all that ``load`` reads. While they are unchanged, they are not hashed again.
    name: shown in messages; the first file by default. Never stored in a result.
    order: what is known of when its trials were recorded. ``within``: their onsets are true, but
        its place among the subject's recordings is not known. ``unknown``: not even that.
    """

    subject: str
    load: Callable[[], Signal]
    trials: Sequence[Trial]
    session: str = "1"
    files: Sequence[Path] = ()
    name: str = ""
    order: Literal["known", "within", "unknown"] = "known"

    def __post_init__(self) -> None:
        if self.order not in ("known", "within", "unknown"):
            raise InputError(
                f"A recording's order is {self.order!r}. Give known, within or unknown."
            )
        if not all(isinstance(text, str) and text for text in (self.subject, self.session)):
            raise InputError(
                f"A recording has subject {self.subject!r} and session {self.session!r}. "
                "Give both as non-empty text."
            )
        if not self.name:
            fallback = f"subject {self.subject}, session {self.session}"
            object.__setattr__(self, "name", str(self.files[0]) if self.files else fallback)


@dataclass(frozen=True)
class DataInfo:
    """What a method may know of the data before it is fitted.

    classes: sorted; numbers given in memory sort as numbers. An estimator's ``y`` indexes it.
    trial_s: the length of the shortest trial.
    precue_s: the pre-cue interval that every trial has, from the onset.
    class_attributes: attribute -> class -> value, for attributes that are constant in each class.
    """

    task: str
    classes: tuple[str, ...]
    channels: tuple[str, ...]
    sfreq: float
    trial_s: float
    precue_s: tuple[float, float] | None = None
    class_attributes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Windows:
    """The windows of one trial, as a feature gets them. Both arrays are read-only, in volts.

    data: (n_windows, n_channels, n_times).
    span: (n_channels, n_samples), the stretch of the trial that they were cut from.
    starts: each window's first sample within ``span``.
    """

    data: np.ndarray
    sfreq: float
    channels: tuple[str, ...]
    span: np.ndarray
    starts: np.ndarray


@dataclass(frozen=True)
class DataRequest:
    """What the user asked for. The core filters by task and subject afterwards in any case.

    source: the ``--dataset`` value without its parameters: a name, or text that was claimed.
    folder: the dataset's own folder, which may not exist yet.
    may_download: false when the user named the folder, which must then hold the data.
    subjects: None is all. Lets a dataset fetch and read only what is needed.
    """

    source: str
    folder: Path
    task: str
    subjects: Sequence[str] | None = None
    may_download: bool = True
    _remember: Callable[..., Any] | None = field(default=None, repr=False)

    def remember(self, name: str, files: Iterable[Path], compute: Callable[[], Any]) -> Any:
        """Return the JSON value ``compute()``, reused until the files or the plugin change."""
        return self._remember(name, files, compute) if self._remember else compute()
