"""Whatever is given as the data, as a dataset: a name, a path, or MNE's objects."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from eegbench.cache.store import Cache
from eegbench.data.arrays import EpochStack, InMemory
from eegbench.data.capacity import require_room
from eegbench.data.identity import as_text, clean_names, is_a, kind_of
from eegbench.data.opening import Names, open_task
from eegbench.data.trials import Epoch
from eegbench.errors import InputError
from eegbench.files import PathLike
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.records import Recording, Signal, Trial
from eegbench.plugin_api.registry import Registry
from eegbench.plugin_api.specs import Dataset

_GROUPING = ("subject", "session", "run", "trial")
_SELDOM = 0.2
_MOST_VALUES = 50  # Of a column of metadata that scores are grouped by.


def as_dataset(given: Any, registry: Registry) -> ConfiguredSpec[Dataset]:
    if isinstance(given, str | os.PathLike):
        return registry.dataset(given)
    if isinstance(given, Dataset):
        return ConfiguredSpec.of_object(given)
    parts = list(parts_of(given))
    for name, convert in (("BaseEpochs", from_epochs), ("BaseRaw", from_raws)):
        if parts and all(is_a(part.held, "mne", name) for part in parts):
            return ConfiguredSpec.of_object(convert(parts))
    for configured in registry.all(Dataset):
        if configured.spec.adopts and (adopted := configured.spec.adopts(given)):
            return ConfiguredSpec.of_object(adopted)
    raise InputError(
        f"The data is {kind_of(given)}. Give a dataset's name or path, mne.Epochs, an mne Raw with "
        "annotations, a list or dictionary of either kind by subject, a MOABB dataset, or "
        "eegbench.from_arrays(X, y, sfreq)."
    )


@dataclass(frozen=True)
class Part:
    """One of MNE's objects. A subject or session that ``is_named`` overrules its metadata."""

    held: Any
    subject: str = "1"
    session: str = "1"
    is_named: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"the {type(self.held).__name__} of subject {self.subject}, session {self.session}"


def from_epochs(parts: Sequence[Part]) -> InMemory:
    stack = stack_of_epochs(parts)
    labels = stack.rows.sort_values("code", kind="stable")["label"]
    return stack.dataset("epochs", {label: label for label in labels})


def recordings_from_epochs(epochs: Any) -> list[Recording]:
    """Return the recordings that ``mne.Epochs`` hold, by the rules that ``run`` applies to them.

    Use it in a dataset's plugin that reads epoched files.

    Parameters
    ----------
    epochs : mne.Epochs
        The epochs, of any of MNE's classes. Their metadata may name subjects, sessions and runs.

    Returns
    -------
    list of Recording
        One for each subject, session and run, whose signal is its epochs end to end in the order
        of time. Each trial is an ``Epoch``, and its ``number`` is its position in ``epochs``.

    Examples
    --------
    >>> import eegbench, mne, numpy as np, pandas as pd
    >>> volts = np.random.default_rng(0).normal(0, 1e-5, (4, 2, 16))
    >>> info, people = mne.create_info(2, 16, "eeg"), pd.DataFrame({"subject": list("abab")})
    >>> epochs = mne.EpochsArray(volts, info, metadata=people, verbose="error")
    >>> for recording in eegbench.recordings_from_epochs(epochs):
    ...     print(recording.subject, [trial.number for trial in recording.trials])
    a [0, 2]
    b [1, 3]
    """
    return stack_of_epochs([Part(epochs)]).recordings("epochs")


def stack_of_epochs(parts: Sequence[Part]) -> EpochStack:
    first = parts[0].held
    eeg, eog = (_channels_of_type(first, kind) for kind in ("eeg", "eog"))
    if not eeg:
        raise InputError("The Epochs have no EEG channel. Use set_channel_types to mark them.")
    for part in parts[1:]:
        _require_alike(part, parts[0])
    if not all(set(eog) <= set(part.held.ch_names) for part in parts):
        eog = []
    samples, eyes = zip(*(_samples(part, eeg, eog) for part in parts), strict=True)
    rows = pd.concat(
        [_rows(part).assign(part=n) for n, part in enumerate(parts)], ignore_index=True
    )
    rows["clock"] = rows.groupby(["part", "clock"]).ngroup()
    before = int((first.times < -0.5 / first.info["sfreq"]).sum())
    return EpochStack(
        samples[0] if len(parts) == 1 else np.concatenate(samples),
        first.info["sfreq"],
        eeg,
        rows,
        before=before if before < len(first.times) - 1 else 0,
        eog=np.concatenate(eyes) if eog else None,
        mains_hz=first.info["line_freq"],
    )


def from_raws(parts: Sequence[Part]) -> InMemory:
    """Each annotation is a trial, but for MNE's own marks."""
    recordings, count = [], 0
    for part in parts:
        trials = _trials(part, count)
        load = partial(signal_from_raw, part.held)
        shape = len(_channels_of_type(part.held, "eeg")), int(part.held.n_times)
        recordings.append(
            Recording(part.subject, load, trials, part.session, name=str(part), shape=shape)
        )
        count += len(trials)
    held = [part.held for part in parts if part.held.preload]
    return InMemory(
        "raw",
        lambda request: recordings,
        summary=f"{count:,} annotated trials",
        n_bytes=sum(8 * len(raw.ch_names) * int(raw.n_times) for raw in held),
    )


def _trials(part: Part, first_number: int) -> list[Trial]:
    raw, trials = part.held, list[Trial]()
    for mark in raw.annotations:
        if (label := as_text(mark["description"])).upper().startswith(("BAD", "EDGE")):
            continue
        onset_s = max(float(mark["onset"] - raw.first_time), 0.0)
        if mark["duration"] * raw.info["sfreq"] < 2:
            raise InputError(
                f"In {part}, the annotation '{label}' at {onset_s:g} s has no duration. Give it "
                "one with raw.annotations.set_durations, delete it, or pass Epochs."
            )
        number = first_number + len(trials)
        trials.append(Epoch(label, onset_s, float(mark["duration"]), number=number))
    if not trials:
        raise InputError(f"There is no annotation in {part}. Annotate its trials, or pass Epochs.")
    return trials


def _channels_of_type(held: Any, kind: str) -> list[str]:
    types = zip(held.ch_names, held.get_channel_types(), strict=True)
    return [name for name, own in types if own == kind]


def _require_alike(part: Part, first: Part) -> None:
    one, other = part.held, first.held
    if set(_channels_of_type(one, "eeg")) != set(_channels_of_type(other, "eeg")):
        raise InputError(f"The channels differ in {part} and {first}. Pick the common ones.")
    if one.times.shape != other.times.shape or not np.allclose(one.times, other.times):
        raise InputError(f"The times differ in {part} and {first}. Resample and crop them alike.")


def _samples(part: Part, *groups: Sequence[str]) -> list[np.ndarray]:
    """Return each group of channels, without a copy if they lie side by side."""
    if not part.held.preload:
        n_samples = len(part.held.events) * len(part.held.times)
        require_room(str(part), len(part.held.ch_names), n_samples)
    # Loading drops bad epochs, so it comes before anything is read from the events.
    if not len(part.held.drop_bad(verbose="error")):
        raise InputError(f"No epoch is left in {part}. See its drop_log.")
    samples, found = part.held.get_data(copy=False, verbose="error"), []
    for names in groups:
        picks = [part.held.ch_names.index(name) for name in names]
        are_neighbours = picks and (np.diff(picks) == 1).all()
        found.append(samples[:, slice(picks[0], picks[-1] + 1) if are_neighbours else picks])
    return found


def _clocks(epochs: Any) -> np.ndarray:
    """Number the recordings of epochs that were stacked by hand, whose times start again.

    Times that go back often are those of one recording, shuffled.
    """
    clocks, as_made = np.zeros(len(epochs.events), int), np.argsort(epochs.selection)
    goes_back = np.diff(epochs.events[as_made, 0], prepend=0) < 0
    if not is_a(epochs, "mne", "Epochs") and goes_back.mean() < _SELDOM:
        clocks[as_made] = goes_back.cumsum()
    return clocks


def _rows(part: Part) -> pd.DataFrame:
    epochs, (samples, _, codes) = part.held, part.held.events.T
    used = {code: name for name, code in epochs.event_id.items() if code in codes}
    labels = clean_names(used.values(), "label", lambda _: f"The event_id of {part}")
    names = dict(zip(used, labels, strict=True))
    # Events count the samples of the recording, also after the epochs were resampled.
    recorded_sfreq = float(np.ravel(getattr(epochs, "_raw_sfreq", epochs.info["sfreq"]))[0])
    # An EpochsArray without events just numbers its epochs.
    is_timed = np.diff(np.sort(samples)).min(initial=2) > 1
    scale = epochs.info["sfreq"] / recorded_sfreq if is_timed else 1
    rows = pd.DataFrame(
        {"label": [names[code] for code in codes], "code": codes}
        | {"subject": part.subject, "session": part.session, "run": "", "trial": ""}
        | {"clock": _clocks(epochs), "is_timed": is_timed}
        | {"time": np.rint(samples * scale).astype(np.int64)}
    )
    metadata = {} if epochs.metadata is None else dict(epochs.metadata.items())
    for name in _GROUPING:
        columns = [column for column in metadata if as_text(column).casefold() == name]
        if len(columns) > 1:
            raise InputError(f"The metadata of {part} has {name} twice. Keep one of {columns}.")
        values = metadata.pop(columns[0]) if columns else None
        if values is not None and name not in part.is_named:
            within = None if name == "subject" else rows["subject"]
            where = "Row {} of the metadata of {part}".format
            rows[name] = clean_names(values, name, partial(where, part=part), within=within)
    texts = {str(column): list(map(as_text, values)) for column, values in metadata.items()}
    attributes = {name: own for name, own in texts.items() if len(set(own)) <= _MOST_VALUES}
    bad = tuple(name for name in epochs.info["bads"] if name in _channels_of_type(epochs, "eeg"))
    return rows.assign(
        attributes=[{name: own[n] for name, own in attributes.items()} for n in rows.index],
        bad_channels=[bad] * len(rows),
    )


def parts_of(given: Any) -> Iterator[Part]:
    """Read a list or a dictionary as subjects, and one inside it as that subject's sessions."""
    for subject, own in _by_name(given, "subject"):
        levels = {"subject": given, "session": own}
        named = tuple(level for level, each in levels.items() if isinstance(each, Mapping))
        for session, held in _by_name(own, "session"):
            yield Part(held, subject, session, named)


def _by_name(given: Any, what: str) -> list[tuple[str, Any]]:
    if isinstance(given, Mapping):
        names = clean_names(given, what, lambda at: f"Key {at + 1} of the dictionary")
        return list(zip(names, given.values(), strict=True))
    listed = given if isinstance(given, list | tuple) else [given]
    return [(str(number), each) for number, each in enumerate(listed, 1)]


def signal_from_raw(raw: Any) -> Signal:
    """Return the EEG channels of an ``mne.io.Raw``, with its eye channels and its bad marks.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. Times count from the first sample that it holds, also after a crop.

    Returns
    -------
    Signal
        A copy of the samples, in volts.

    Examples
    --------
    >>> import eegbench, mne, numpy as np
    >>> info = mne.create_info(["Cz", "VEOG"], 100, ["eeg", "eog"])
    >>> eegbench.signal_from_raw(mne.io.RawArray(np.zeros((2, 50)), info, verbose="error")).channels
    ('Cz',)
    """
    types = raw.get_channel_types()
    # By position, since MNE takes a channel that is named like a type for that type.
    eeg, eog = ([i for i, kind in enumerate(types) if kind == each] for each in ("eeg", "eog"))
    if not eeg:
        raise InputError("The recording has no EEG channel. Check the channels' types.")
    names = [raw.ch_names[i] for i in eeg]
    marks = raw.annotations
    return Signal(
        raw.get_data(eeg, verbose="error"),
        raw.info["sfreq"],
        names,
        mains_hz=raw.info["line_freq"],
        eog=raw.get_data(eog, verbose="error") if eog else None,
        bad_channels=[name for name in raw.info["bads"] if name in names],
        bad_spans_s=[
            (float(onset - raw.first_time), float(onset - raw.first_time + duration))
            for onset, duration, text in zip(
                marks.onset, marks.duration, marks.description, strict=True
            )
            if text.upper().startswith("BAD")
        ],
    )


def recordings(
    dataset: Any,
    *,
    task: str | None = None,
    subjects: Names = None,
    data_dir: PathLike | None = None,
) -> list[Recording]:
    """Return the recordings of one task, for use in other tools.

    Parameters
    ----------
    dataset : str, path, mne.Epochs, mne.io.Raw or Dataset
        The data, in any form that ``run`` takes.
    task : str, optional
        Which labels to use. By default, the dataset's first default task.
    subjects : str or list of str, optional
        The subjects to keep. By default, all.
    data_dir : path, optional
        A folder that already holds the dataset.

    Returns
    -------
    list of Recording
        Each trial has a duration, and its class in the task as its label.

    Examples
    --------
    >>> import eegbench
    >>> (recording,) = eegbench.recordings("demo[subjects=1,days=1,seconds=0.5]")
    >>> recording.trials[0].duration_s
    0.5
    """
    data = open_task(as_dataset(dataset, Registry()), Cache.default(), task, subjects, data_dir)
    sfreq = data.info.sfreq
    return [
        replace(
            source.recording,
            trials=[
                Trial(
                    cut.label,
                    cut.onset / sfreq,
                    cut.length / sfreq,
                    cut.precue_s,
                    cut.attributes,
                    part_of=cut.part_of,
                )
                for cut in source.cuts
            ],
        )
        for source in data.sources
    ]
