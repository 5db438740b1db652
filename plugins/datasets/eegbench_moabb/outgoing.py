"""Our recordings as a MOABB dataset."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
from moabb.datasets.base import BaseDataset

from eegbench import Recording


class Eegbench(BaseDataset):
    """One task of an eegbench dataset. Each recording is a run, and each trial an event."""

    def __init__(self, name: str, recordings: Sequence[Recording], paradigm: str) -> None:
        sessions: dict[str, dict[str, list[Recording]]] = defaultdict(lambda: defaultdict(list))
        for recording in recordings:
            sessions[recording.subject][recording.session].append(recording)
        self.subject_names = dict(enumerate(sessions, start=1))
        self._runs = {n: list(sessions[name].values()) for n, name in self.subject_names.items()}
        first = recordings[0].load()
        self._channels = list(first.channels)
        trials = [trial for recording in recordings for trial in recording.trials]
        shortest_s = min(trial.duration_s for trial in trials if trial.duration_s)
        events = sorted({_event(trial.label) for trial in trials})
        slug = "-".join(re.findall("[a-z0-9]+", Path(name).name.lower()))
        super().__init__(
            subjects=list(self.subject_names),
            sessions_per_subject=min(map(len, self._runs.values())),
            events={event: code for code, event in enumerate(events, start=1)},
            code=f"Eegbench-{slug}-{_stamp(name, recordings)}",
            interval=[0, shortest_s - 1 / first.sfreq],  # MOABB includes the sample at the end.
            paradigm=paradigm,
        )

    def _get_single_subject_data(self, subject: int) -> dict[str, dict[str, Any]]:
        return {
            str(session): {str(run): self._raw(recording) for run, recording in enumerate(runs)}
            for session, runs in enumerate(self._runs[subject])
        }

    def data_path(self, subject: int, *args: Any, **kwargs: Any) -> list[Path]:
        return [file for runs in self._runs[subject] for run in runs for file in run.files]

    def _raw(self, recording: Recording) -> Any:
        signal = recording.load()
        rows = [signal.channels.index(name) for name in self._channels]
        info = mne.create_info(self._channels, signal.sfreq, "eeg")
        info["line_freq"] = signal.mains_hz
        raw = mne.io.RawArray(signal.data[rows], info, verbose="error")
        # Annotations, since MOABB misses an event on the first sample of a trigger channel.
        onsets = [trial.onset_s for trial in recording.trials]
        events = [_event(trial.label) for trial in recording.trials]
        return raw.set_annotations(mne.Annotations(onsets, 0.0, events))


def _event(label: str) -> str:
    """MNE would take a class such as "bad" or "edge" for an artefact mark, and drop its trials."""
    return f"_{label}" if label.lower().startswith(("bad", "edge", "_")) else label


def _stamp(name: str, recordings: Sequence[Recording]) -> str:
    """MOABB keeps scores by a dataset's code, so other subjects, trials or files need another."""
    facts = [
        (each.subject, each.session, each.trials, [file.stat().st_mtime_ns for file in each.files])
        for each in recordings
    ]
    return hashlib.sha256(repr((name, facts)).encode()).hexdigest()[:10]
