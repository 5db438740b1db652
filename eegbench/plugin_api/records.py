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

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_samples)
        The EEG alone, in volts.
    sfreq : float
        The sampling rate in Hz.
    channels : sequence of str
        One name for each row. ``channel_name`` gives them their standard spelling.
    mains_hz : float, optional
        The frequency of the mains, if it is known.
    eog : ndarray, shape (n_eye_channels, n_samples), optional
        Eye channels in volts. They serve to detect artefacts, and never give features.
    bad_channels : sequence of str
        Channels that the user or a step has marked. Only methods that ask for it drop them.
    bad_spans_s : sequence of (float, float)
        The start and stop of each stretch that is marked in the same way, in seconds.
    notes : mapping
        What preparation did, as JSON values, which are kept with the result. The key ``"unit"``
        declares that the files do not say how to get volts, and skips the check of amplitudes.

    Examples
    --------
    >>> import numpy as np
    >>> import eegbench
    >>> eegbench.Signal(np.zeros((2, 256)), 128, ["c3", "CZ"]).channels
    ('C3', 'Cz')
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

    Parameters
    ----------
    label : str
        What was imagined or done.
    onset_s : float
        Its start, in seconds from the start of the recording.
    duration_s : float, optional
        Its length in seconds. By default it runs to the end of the recording.
    precue_s : (float, float), optional
        The start and stop of the rest before the cue. They count from the onset, so neither is
        above zero.
    attributes : mapping of str to str
        Anything to group scores by, such as an age group or a category of words.
    part_of : str
        Names the longer trial that this one was cut or copied from. Those of one subject, session
        and label with the same name count as one trial, and stay on one side of every built-in
        split.

    Examples
    --------
    >>> import eegbench
    >>> trial = eegbench.Trial("yes", onset_s=3.0, duration_s=2.0, precue_s=(-1.0, 0.0))
    >>> trial.onset_s + trial.duration_s
    5.0
    """

    label: str
    onset_s: float = 0.0
    duration_s: float | None = None
    precue_s: tuple[float, float] | None = None
    attributes: Mapping[str, str] = field(default_factory=dict)
    part_of: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.label, str) or not self.label:
            raise InputError(f"A trial's label is {self.label!r}. Give it as non-empty text.")
        if not isinstance(self.part_of, str):
            raise InputError(f"A trial's part_of is {self.part_of!r}. Give it as text.")
        if not 0 <= self.onset_s < math.inf:
            raise InputError(f"A trial starts at {self.onset_s} s. Give an onset of 0 or more.")
        if self.duration_s is not None and not 0 < self.duration_s < math.inf:
            raise InputError(f"A trial lasts {self.duration_s} s. Give a positive duration.")
        if self.precue_s and not self.precue_s[0] < self.precue_s[1] <= 0:
            raise InputError(f"precue_s is {self.precue_s}. Give start < stop <= 0.")


@dataclass(frozen=True)
class Recording:
    """One continuous signal and its trials. List a subject's recordings in the order of time.

    Parameters
    ----------
    subject : str
        Who was recorded.
    load : callable
        Takes no argument and returns the ``Signal``. It is called for one recording at a time,
        perhaps in another process, so it should hold a path and not the samples.
    trials : sequence of Trial
        The labelled stretches of the signal.
    session : str
        The sitting in which it was recorded.
    files : sequence of Path
        All that ``load`` reads. While they are unchanged, the samples are not hashed again.
    name : str
        What messages call it, by default its first file. It is never stored in a result.
    order : {"known", "within", "given", "unknown"}
        What is known of when its trials were recorded. With ``within`` their onsets are true, but
        the recording's place among the subject's others is not known. With ``given`` the trials
        are listed in an order that nobody has vouched for, which can show blocks but cannot rule
        them out. With ``unknown`` their order means nothing.
    shape : (int, int), optional
        The numbers of channels and samples that ``load`` reads, if a header tells them. A
        recording that cannot fit in memory is then refused before it is loaded.

    Examples
    --------
    >>> import numpy as np
    >>> import eegbench
    >>> def load():
    ...     return eegbench.Signal(np.zeros((1, 512)), 128, ["Cz"])
    >>> trials = [eegbench.Trial("yes", 0, 2), eegbench.Trial("no", 2, 2)]
    >>> eegbench.Recording("01", load, trials).name
    'subject 01, session 1'
    """

    subject: str
    load: Callable[[], Signal]
    trials: Sequence[Trial]
    session: str = "1"
    files: Sequence[Path] = ()
    name: str = ""
    order: Literal["known", "within", "given", "unknown"] = "known"
    shape: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        if self.order not in ("known", "within", "given", "unknown"):
            raise InputError(
                f"A recording's order is {self.order!r}. Give known, within, given or unknown."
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

    Parameters
    ----------
    task : str
        The name of the task.
    classes : tuple of str
        The sorted classes, into which an estimator's ``y`` is an index. Labels that were given
        in memory as numbers sort as numbers.
    channels : tuple of str
        The names of the EEG channels.
    sfreq : float
        The sampling rate in Hz.
    trial_s : float
        The length of the shortest trial, in seconds.
    precue_s : (float, float), optional
        The interval before the cue that every trial has, in seconds from the onset.
    class_attributes : mapping
        For each attribute that is constant within the classes, its value in each class.

    Examples
    --------
    >>> import eegbench
    >>> info = eegbench.DataInfo("words", ("no", "yes"), ("C3", "C4"), sfreq=128.0, trial_s=2.0)
    >>> info.classes[1], round(info.trial_s * info.sfreq)
    ('yes', 256)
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
    """The windows of one trial, as a feature gets them. The samples are read-only, in volts.

    Parameters
    ----------
    data : ndarray, shape (n_windows, n_channels, n_times)
        The windows.
    sfreq : float
        The sampling rate in Hz.
    channels : tuple of str
        The names of the channels.
    span : ndarray, shape (n_channels, n_samples)
        The stretch of the trial that the windows were cut from.
    starts : ndarray, shape (n_windows,)
        Each window's first sample within ``span``.

    Examples
    --------
    >>> import numpy as np
    >>> import eegbench
    >>> span = np.zeros((2, 128))
    >>> halves = np.stack([span[:, :64], span[:, 64:]])
    >>> windows = eegbench.Windows(halves, 128.0, ("C3", "C4"), span, np.array([0, 64]))
    >>> windows.data.std(axis=2).shape  # A feature has one row for each window.
    (2, 2)
    """

    data: np.ndarray
    sfreq: float
    channels: tuple[str, ...]
    span: np.ndarray
    starts: np.ndarray


@dataclass(frozen=True)
class DataRequest:
    """What the user asked of a dataset. The core filters by task and subject afterwards anyway.

    Parameters
    ----------
    source : str
        The value of ``--dataset`` without its parameters: a name, or text that the dataset claimed.
    folder : Path
        The dataset's own folder, which may not exist yet.
    task : str
        The name of the task.
    subjects : sequence of str, optional
        The subjects as they were typed, so that only those need be fetched. None stands for all.
    may_download : bool
        False when the user named the folder, which must then hold the data.

    Examples
    --------
    >>> from pathlib import Path
    >>> import eegbench
    >>> request = eegbench.DataRequest("my-study", Path("data"), "all", subjects=["01"])
    >>> [f"sub-{subject}.edf" for subject in request.subjects]
    ['sub-01.edf']
    """

    source: str
    folder: Path
    task: str
    subjects: Sequence[str] | None = None
    may_download: bool = True
    _remember: Callable[..., Any] | None = field(default=None, repr=False)

    def remember(self, name: str, files: Iterable[Path], compute: Callable[[], Any]) -> Any:
        """Return ``compute()``, and reuse its value until the files or the plugin change.

        Parameters
        ----------
        name : str
            Tells this value from the others that the dataset remembers.
        files : iterable of Path
            All that ``compute`` reads.
        compute : callable
            Takes no argument, and returns a value that JSON can hold.

        Returns
        -------
        object
            The value.

        Examples
        --------
        >>> from pathlib import Path
        >>> import eegbench
        >>> request = eegbench.DataRequest("my-study", Path("."), "all")
        >>> log = Path("cues.txt")
        >>> _ = log.write_text("yes no")
        >>> request.remember("cues", [log], lambda: log.read_text().split())
        ['yes', 'no']
        """
        return self._remember(name, files, compute) if self._remember else compute()
