"""Checks of a dataset, on a few of its own recordings, and of a protocol's folds."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegbench.authoring.checks import Check, Failed, Sandbox, Skipped, is_raised_in
from eegbench.authoring.fakes import window_table
from eegbench.cache.keys import content_key
from eegbench.data.download import offline
from eegbench.data.opening import open_tasks
from eegbench.data.scan import describe_signal, load_signal
from eegbench.data.trials import ScannedRecording
from eegbench.errors import InputError, UnsupportedError
from eegbench.evaluation.split import Fold
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.parameters import split_name
from eegbench.plugin_api.records import DataRequest, Recording
from eegbench.plugin_api.specs import Dataset, Protocol, Task
from eegbench.runner.splits import make_folds

# From one sample to the next, which neither an offset nor a drift changes.
_STEP_V = (1e-8, 5e-4)
_SEED = 0
_SIZES = ((6, 2, 20), (24, 5, 40))  # Subjects, sessions, trials a session.


class DatasetChecks:
    """``shapes`` goes first, and leaves what the other checks compare with."""

    def __init__(
        self, dataset: ConfiguredSpec[Dataset], sandbox: Sandbox, data_dir: Path | None
    ) -> None:
        self.dataset, self.sandbox, self.data_dir = dataset, sandbox, data_dir
        self.listed: dict[str, list[Any]] = {}
        self.sources: list[ScannedRecording] = []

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
        for task in (task for task in self.dataset.spec.tasks if task.default):

            def read(request: DataRequest, task: Task = task) -> list[Recording]:
                self.request = replace(request, may_download=False)
                recordings = self._read(task.name)
                self.listed[task.name] = _outline(recordings)
                return _sample(recordings, task)

            sampled = replace(self.dataset, spec=replace(self.dataset.spec, read=read), given={})
            (data,) = open_tasks(sampled, self.sandbox.cache(), task.name, None, self.data_dir)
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
        if self.sandbox.in_worker(partial(_digest, source.recording)) != source.scan.digest:
            raise Failed(f"{source.recording.name} gives other samples in a worker process.")

    def _read(self, task: str) -> list[Recording]:
        request, spec = replace(self.request, task=task), self.dataset.spec
        has_files = request.folder.is_dir() and any(request.folder.iterdir())
        may_be_absent = not (spec.synthetic or self.data_dir or self.dataset.name != spec.name)
        try:
            recordings = list(spec.read(request, **self.dataset.given))
        except (InputError, FileNotFoundError) as error:
            if may_be_absent and not is_raised_in(error, Recording.__module__):
                raise Skipped(f"It finds no data, and a check never downloads. {error}") from None
            raise
        if may_be_absent and not (recordings or has_files):
            raise Skipped(f"Its files are not in {request.folder}. Name them with --data-dir.")
        return recordings


def _digest(recording: Recording) -> str:
    with offline():  # A worker may have started without.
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


class ProtocolChecks:
    def __init__(self, protocol: ConfiguredSpec[Protocol], sandbox: Sandbox) -> None:
        self.protocol, self.sandbox = protocol, sandbox

    def checks(self) -> list[Check]:
        return [
            Check("splits", self.splits, needs=()),
            Check("held-out", self.held_out, needs=("splits",)),
            Check("repeatable", self.repeatable, needs=("splits",)),
            Check("input-unmodified", self.input_unmodified, needs=("splits",)),
            Check("worker", self.worker, needs=("repeatable",)),
        ]

    def splits(self) -> None:
        """The runner itself refuses folds that overlap or lie outside the table."""
        self.table, folds = _first_fit(self.protocol)
        self.key = content_key(folds)

    def held_out(self) -> None:
        if not (forms := self.protocol.spec.strictness):
            raise Skipped("It ranks no form as held out.")
        for form in forms:
            table, folds = _first_fit(self.protocol.reset(split_name(form)[1]))
            trials = table["trial"].to_numpy()
            if any(not set(trials[train]).isdisjoint(trials[test]) for train, test in folds):
                raise Failed(
                    f"{form} is ranked as held out, and has one trial in both training and test. "
                    "Split by the column 'trial', or leave it out of strictness."
                )

    def repeatable(self) -> None:
        if _folds_key(self.protocol, self.table) != self.key:
            raise Failed("The same seed gave other folds. Use numpy.random.default_rng(seed).")

    def input_unmodified(self) -> None:
        table = self.table.copy()
        list(self.protocol.spec.split(table, _SEED, **self.protocol.given))
        if not table.equals(self.table):
            raise Failed(
                "It changes the table that it gets, and positions must be those of the table as it "
                "came. Work on a copy."
            )

    def worker(self) -> None:
        there = self.sandbox.in_worker(partial(_folds_key, self.protocol, self.table))
        if there != self.key:
            raise Failed(
                "Another process gets other folds from the same seed. Sort each set before using "
                "it, and do not use hash()."
            )


def _folds_key(protocol: ConfiguredSpec[Protocol], table: pd.DataFrame) -> str:
    return content_key(make_folds(protocol, table, _SEED))


def _first_fit(protocol: ConfiguredSpec[Protocol]) -> tuple[pd.DataFrame, list[Fold]]:
    for size in _SIZES:
        table = window_table(*size)
        try:
            return table, make_folds(protocol, table, _SEED)
        except UnsupportedError as error:
            if is_raised_in(error, make_folds.__module__):
                raise
            refusal = error
    raise Skipped(f"It refuses all of the synthetic tables. {refusal}")
