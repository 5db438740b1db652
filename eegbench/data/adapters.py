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
from eegbench.data.identity import as_text, is_a, kind_of
from eegbench.data.opening import Names, open_task
from eegbench.data.trials import Epoch
from eegbench.errors import InputError
from eegbench.files import PathLike
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.records import Recording, Signal, Trial
from eegbench.plugin_api.registry import Registry
from eegbench.plugin_api.specs import Dataset

_GROUPING = ("subject", "session", "run")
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


def stack_of_epochs(parts: Sequence[Part]) -> EpochStack:
    first = parts[0].held
    eeg, eog = (_channels_of_type(first, kind) for kind in ("eeg", "eog"))
    if not eeg:
        raise InputError("The Epochs have no EEG channel. Use set_channel_types to mark them.")
    for part in parts[1:]:
        _require_alike(part, parts[0])
    if not all(set(eog) <= set(part.held.ch_names) for part in parts):
        eog = []
    samples = np.concatenate([_samples(part, eeg + eog) for part in parts])
    rows = pd.concat(
        [_rows(part).assign(part=n) for n, part in enumerate(parts)], ignore_index=True
    )
    rows["clock"] = rows.groupby(["part", "clock"]).ngroup()
    before = int((first.times < -0.5 / first.info["sfreq"]).sum())
    return EpochStack(
        samples[:, : len(eeg)],
        first.info["sfreq"],
        eeg,
        rows,
        before=before if before < len(first.times) - 1 else 0,
        eog=samples[:, len(eeg) :] if eog else None,
        mains_hz=first.info["line_freq"],
    )


def from_raws(parts: Sequence[Part]) -> InMemory:
    """Each annotation is a trial, but for MNE's own marks."""
    recordings, count = [], 0
    for part in parts:
        trials = _trials(part, count)
        load = partial(signal_from_raw, part.held)
        recordings.append(Recording(part.subject, load, trials, part.session, name=str(part)))
        count += len(trials)
    return InMemory("raw", lambda request: recordings, summary=f"{count:,} annotated trials")


def _trials(part: Part, first_number: int) -> list[Trial]:
    raw, trials = part.held, list[Trial]()
    for mark in raw.annotations:
        if (label := str(mark["description"])).upper().startswith(("BAD", "EDGE")):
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


def _channels_of_type(epochs: Any, kind: str) -> list[str]:
    types = zip(epochs.ch_names, epochs.get_channel_types(), strict=True)
    return [name for name, own in types if own == kind]


def _require_alike(part: Part, first: Part) -> None:
    one, other = part.held, first.held
    if set(_channels_of_type(one, "eeg")) != set(_channels_of_type(other, "eeg")):
        raise InputError(f"The channels differ in {part} and {first}. Pick the common ones.")
    if one.times.shape != other.times.shape or not np.allclose(one.times, other.times):
        raise InputError(f"The times differ in {part} and {first}. Resample and crop them alike.")


def _samples(part: Part, names: Sequence[str]) -> np.ndarray:
    # Loading drops bad epochs, so it comes before anything is read from the events.
    if not len(part.held.drop_bad(verbose="error")):
        raise InputError(f"No epoch is left in {part}. See its drop_log.")
    picks = [part.held.ch_names.index(name) for name in names]
    return np.asarray(part.held.get_data(picks, verbose="error"))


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
    names = {code: name for name, code in epochs.event_id.items()}
    # Events count the samples of the recording, also after the epochs were resampled.
    recorded_sfreq = float(np.ravel(getattr(epochs, "_raw_sfreq", epochs.info["sfreq"]))[0])
    # An EpochsArray without events just numbers its epochs.
    is_timed = np.diff(np.sort(samples)).min(initial=2) > 1
    scale = epochs.info["sfreq"] / recorded_sfreq if is_timed else 1
    rows = pd.DataFrame(
        {"label": [str(names[code]) for code in codes], "code": codes}
        | {"subject": part.subject, "session": part.session, "run": ""}
        | {"clock": _clocks(epochs), "is_timed": is_timed}
        | {"time": np.rint(samples * scale).astype(np.int64)}
    )
    attributes: dict[str, list[str]] = {}
    for column, values in ({} if epochs.metadata is None else epochs.metadata).items():
        texts = list(map(as_text, values))
        if (name := str(column).casefold()) not in _GROUPING:
            attributes |= {str(column): texts} if len(set(texts)) <= _MOST_VALUES else {}
        elif name not in part.is_named:
            if not all(texts):
                raise InputError(f"The metadata of {part} lacks a {name}. Fill it in.")
            rows[name] = texts
    bad = tuple(name for name in epochs.info["bads"] if name in _channels_of_type(epochs, "eeg"))
    return rows.assign(
        attributes=[{name: own[n] for name, own in attributes.items()} for n in rows.index],
        bad_channels=[bad] * len(rows),
    )


def parts_of(given: Any) -> Iterator[Part]:
    """Read a list or a dictionary as subjects, and one inside it as that subject's sessions."""
    for subject, own in _by_name(given):
        levels = {"subject": given, "session": own}
        named = tuple(level for level, each in levels.items() if isinstance(each, Mapping))
        for session, held in _by_name(own):
            yield Part(held, subject, session, named)


def _by_name(given: Any) -> list[tuple[str, Any]]:
    if isinstance(given, Mapping):
        return [(as_text(name), each) for name, each in given.items()]
    listed = given if isinstance(given, list | tuple) else [given]
    return [(str(number), each) for number, each in enumerate(listed, 1)]


def signal_from_raw(raw: Any) -> Signal:
    """Return the EEG channels of an ``mne.io.Raw``, with its eye channels and its bad marks.

    Times count from the first sample that it holds, also after a crop.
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
    """Return one task's recordings (the first default task's, if None), for use in other tools.

    Each trial has its class in that task as its label, and a duration.
    """
    data = open_task(as_dataset(dataset, Registry()), Cache.default(), task, subjects, data_dir)
    sfreq = data.info.sfreq
    return [
        replace(
            source.recording,
            trials=[
                Trial(
                    cut.label, cut.onset / sfreq, cut.length / sfreq, cut.precue_s, cut.attributes
                )
                for cut in source.cuts
            ],
        )
        for source in data.sources
    ]
