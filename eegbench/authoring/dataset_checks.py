"""Checks of a dataset, on a few of its own recordings. Nothing is downloaded."""

import itertools
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from eegbench.authoring.verdict import Bench, Check, Failed, Skipped, is_raised_in
from eegbench.contract.offers import Dataset, Task
from eegbench.contract.records import Recording
from eegbench.contract.request import DataRequest
from eegbench.data.opening import open_tasks
from eegbench.data.scan import describe_signal, load_signal
from eegbench.data.taskdata import Source
from eegbench.errors import InputError
from eegbench.registry.choice import Choice

# From one sample to the next, which neither an offset nor a drift changes.
_STEP_V = (1e-8, 5e-4)


class DatasetChecks:
    """``shapes`` goes first, and leaves what the other checks compare with."""

    def __init__(self, dataset: Choice[Dataset], bench: Bench, data_dir: Path | None) -> None:
        self.dataset, self.bench, self.data_dir = dataset, bench, data_dir
        self.listed: dict[str, list[Any]] = {}
        self.sources: list[Source] = []

    def checks(self) -> list[Check]:
        return [
            Check("shapes", self.shapes, needs=()),
            Check("units", self.units),
            Check("repeatable", self.repeatable),
            Check("trials-independent", self.trials_independent),
            Check("worker", self.worker, needs=("repeatable",)),
        ]

    def shapes(self) -> None:
        """Open each default task as a run does, on just enough recordings for its classes."""
        for task in (task for task in self.dataset.offer.tasks if task.default):

            def read(request: DataRequest, task: Task = task) -> list[Recording]:
                self.request = replace(request, may_download=False)
                recordings = self._read(task.name)
                self.listed[task.name] = _outline(recordings)
                return _sample(recordings, task)

            sampled = replace(self.dataset, offer=replace(self.dataset.offer, read=read), given={})
            (data,) = open_tasks(sampled, self.bench.cache(), task.name, None, self.data_dir)
            self.sources += data.sources
        if not self.sources:
            raise Skipped("It has no default task.")

    def units(self) -> None:
        recording = self.sources[0].recording
        signal = load_signal(recording)
        if unit := signal.notes.get("unit"):
            raise Skipped(f"It declares that its samples are not in volts, but: {unit}")
        steps = np.abs(np.diff(signal.data)).mean(axis=1)
        if not _STEP_V[0] < (step := np.median(steps)) < _STEP_V[1]:
            raise Failed(
                f"{recording.name} moves by {step:.2g} from one sample to the next, and EEG in "
                "volts by about 1e-6 to 1e-4. Convert it in load(): microvolts times 1e-6."
            )

    def repeatable(self) -> None:
        if any(_outline(self._read(task)) != listed for task, listed in self.listed.items()):
            raise Failed("A second call listed other recordings or trials. Sort, and seed.")
        source = self.sources[0]
        if _digest(source.recording) != source.scan.digest:
            raise Failed(f"{source.recording.name} gave other samples when loaded again.")

    def trials_independent(self) -> None:
        """One recording under two subjects, or one trial cut into several, gives its label away."""
        owners: dict[str, Recording] = {}
        for source in self.sources:
            own = source.recording
            if (first := owners.setdefault(source.scan.digest, own)).subject != own.subject:
                raise Failed(f"{first.name} and {own.name} hold the same samples. List one.")
            for earlier, later in itertools.pairwise(source.cuts):
                if later.label == earlier.label and later.onset < earlier.onset + earlier.length:
                    raise Failed(
                        f"{own.name} has trials of one class that overlap, at "
                        f"{later.onset / source.scan.sfreq:g} s. List them as one trial."
                    )

    def worker(self) -> None:
        source = self.sources[-1]
        if self.bench.in_worker(partial(_digest, source.recording)) != source.scan.digest:
            raise Failed(f"{source.recording.name} gives other samples in a worker process.")

    def _read(self, task: str) -> list[Recording]:
        request, offer = replace(self.request, task=task), self.dataset.offer
        has_files = request.folder.is_dir() and any(request.folder.iterdir())
        may_be_absent = not (offer.synthetic or self.data_dir or self.dataset.name != offer.name)
        try:
            recordings = list(offer.read(request, **self.dataset.given))
        except (InputError, FileNotFoundError) as error:
            if may_be_absent and not is_raised_in(error, "eegbench.contract"):
                raise Skipped(f"It finds no data, and a check never downloads. {error}") from None
            raise
        if may_be_absent and not (recordings or has_files):
            raise Skipped(f"Its files are not in {request.folder}. Name them with --data-dir.")
        return recordings


def _digest(recording: Recording) -> str:
    with mock.patch.dict(os.environ, EEGBENCH_OFFLINE="1"):  # A worker may have started without.
        return describe_signal(load_signal(recording))["digest"]


def _outline(recordings: Sequence[Any]) -> list[Any]:
    """All but ``load``, since two functions are never equal."""
    return [(r.subject, r.session, r.files, r.trials) for r in recordings if _is_recording(r)]


def _sample(recordings: list[Any], task: Task) -> list[Any]:
    """Return the first recording of each class, and the last of all."""
    if not all(map(_is_recording, recordings)):
        return recordings  # For the runner to refuse.
    holders: dict[str, list[int]] = {}
    for number, recording in enumerate(recordings):
        for trial in recording.trials:
            if task.labels is None or trial.label in task.labels:
                holders.setdefault(trial.label, []).append(number)
    firsts = {numbers[0] for numbers in holders.values()}
    last = sorted(numbers[-1] for numbers in holders.values())[-1:]
    return [recordings[number] for number in sorted({*firsts, *last})]


def _is_recording(value: Any) -> bool:
    return isinstance(value, Recording)
