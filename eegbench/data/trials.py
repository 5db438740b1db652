"""One task of one dataset, ready to run on."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from eegbench.cache.keys import content_key
from eegbench.data.scan import SignalInfo
from eegbench.evaluation.split import ATTRIBUTE, group_codes
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.records import DataInfo, Recording, Trial
from eegbench.plugin_api.specs import Dataset


@dataclass(frozen=True)
class Epoch(Trial):
    """A trial that had been cut out of its recording before it reached eegbench.

    Parameters
    ----------
    label : str
        The trial's class.
    onset_s : float, default 0
        Where it starts in the recording, which holds the epochs end to end.
    duration_s : float, optional
        By default, it runs to the end of the recording.
    precue_s : tuple of float, optional
        The start and stop of the rest before the cue, counted from the onset.
    attributes : mapping of str to str, optional
        Anything to group scores by.
    number : int, default -1
        Its place among the epochs that were given in memory. -1 if it comes from a file.
    place : tuple of int, optional
        If it overlaps other epochs: the number of the stretch of signal that they were all cut
        from, which is unique in the dataset, and the sample of its onset there.
    part_of : str, optional
        The name of the longer trial that it was cut or copied from.

    Examples
    --------
    >>> from eegbench.data.trials import Epoch
    >>> Epoch("yes", onset_s=2.0, duration_s=2.0, place=(0, 128)).place
    (0, 128)
    """

    number: int = -1
    place: tuple[int, int] | None = None


@dataclass(frozen=True)
class TrialSpan:
    """A trial in samples of its recording. ``label`` is its class in the task.

    content: the same for copies of a trial, in any file. Empty where that cannot be told.
    epoch, place: the number and place of an ``Epoch``.
    part_of: the name of the longer trial that it was cut from, if the user gave one.
    """

    label: str
    onset: int
    length: int
    precue_s: tuple[float, float] | None
    attributes: Mapping[str, str]
    content: str = ""
    epoch: int = -1
    place: tuple[int, int] | None = None
    part_of: str = ""


@dataclass(frozen=True)
class ScannedRecording:
    """A recording with what is known of it, and its trials in the order of time."""

    recording: Recording
    scan: SignalInfo
    cuts: Sequence[TrialSpan]


@dataclass(frozen=True)
class TaskData:
    """``sources`` go by subject, then by time. ``subjects_asked`` is None for the whole dataset."""

    dataset: ConfiguredSpec[Dataset]
    task: str
    sources: Sequence[ScannedRecording]
    subjects_asked: Sequence[str] | None = None

    def trials(self) -> Iterator[tuple[ScannedRecording, TrialSpan]]:
        """Yield every trial as it was given. Its position is its number by ``cut_numbers``."""
        return ((source, cut) for source in self.sources for cut in source.cuts)

    @cached_property
    def n_trials(self) -> int:
        return sum(len(source.cuts) for source in self.sources)

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row a cut, with the columns of a table of windows but ``start`` and ``stop``."""
        recordings = pd.DataFrame(
            [(s.recording.subject, s.recording.session, s.recording.order) for s in self.sources],
            columns=["subject", "session", "order"],
        )
        order, count = recordings.pop("order"), len(recordings)
        recordings["recording"] = np.arange(count)
        recordings["timeline"] = pd.Series([s.scan.digest for s in self.sources]).factorize()[0]
        recordings["sequence"] = np.select(
            [order.isin(["known", "given"]), order == "within"],
            [group_codes(recordings, ["subject"]), count + np.arange(count)],
            -1,
        )
        if (order == "given").any():
            recordings["assumed"] = (order == "given").astype(np.int64)
        sizes, cuts = [len(s.cuts) for s in self.sources], [cut for _, cut in self.trials()]
        table = recordings.iloc[np.repeat(np.arange(count), sizes)].reset_index(drop=True)
        contents = pd.Series([cut.content or None for cut in cuts])
        stretch = np.array([cut.place[0] if cut.place else -1 for cut in cuts])
        table["timeline"] = np.where(stretch < 0, table["timeline"], count + stretch)
        if cuts[0].epoch >= 0:
            table["epoch"] = [cut.epoch for cut in cuts]
        table["label"] = [cut.label for cut in cuts]
        names = table.assign(name=[cut.part_of or number for number, cut in enumerate(cuts)])
        table["trial"] = group_codes(names, ["subject", "session", "label", "name"])
        if not table["trial"].is_unique:
            table["cut"] = np.arange(len(cuts))
        within = table.groupby(["subject", "session", "sequence"])["trial"]
        return table.assign(
            content=contents.where(contents.duplicated(keep=False)).factorize()[0],
            position=within.rank(method="dense").astype(np.int64) - 1,
            length=[cut.length for cut in cuts],
            **{
                ATTRIBUTE + name: [cut.attributes.get(name, "") for cut in cuts]
                for name in sorted({name for cut in cuts for name in cut.attributes})
            },
        )

    @cached_property
    def by_subject(self) -> dict[str, list[ScannedRecording]]:
        groups = defaultdict(list)
        for source in self.sources:
            groups[source.recording.subject].append(source)
        return dict(groups)

    @cached_property
    def info(self) -> DataInfo:
        cuts = [cut for _, cut in self.trials()]
        scan = self.sources[0].scan
        labels = {cut.label for cut in cuts}
        in_given_order = [
            name for name in getattr(self.dataset.spec, "values", ()) if name in labels
        ]
        return DataInfo(
            task=self.task,
            classes=tuple(in_given_order if len(in_given_order) == len(labels) else sorted(labels)),
            channels=scan.channels,
            sfreq=scan.sfreq,
            trial_s=min(cut.length for cut in cuts) / scan.sfreq,
            precue_s=_common_precue(cuts),
            class_attributes=_class_attributes(cuts),
        )

    @cached_property
    def digest(self) -> str:
        """Samples, labels and their grouping, whatever files, subjects and sessions are called."""
        subjects = []
        for sources in self.by_subject.values():
            sessions = defaultdict(list)
            for source in sources:
                cuts = [(cut.onset, cut.length, cut.label) for cut in source.cuts]
                sessions[source.recording.session].append(content_key(source.scan.digest, cuts))
            subjects.append(sorted(sorted(session) for session in sessions.values()))
        return content_key(sorted(subjects))

    @cached_property
    def key(self) -> str:
        """All of the data that can change a result: the digest's part, names, order and marks."""
        return content_key(
            self.task,
            self.info.classes,
            [
                (s.recording.subject, s.recording.session, s.recording.order, s.scan.key, s.cuts)
                for s in self.sources
            ],
        )


def _common_precue(cuts: Sequence[TrialSpan]) -> tuple[float, float] | None:
    spans = [cut.precue_s for cut in cuts if cut.precue_s]
    if len(spans) < len(cuts):
        return None
    start, stop = max(span[0] for span in spans), min(span[1] for span in spans)
    return (start, stop) if start < stop else None


def _class_attributes(cuts: Sequence[TrialSpan]) -> dict[str, dict[str, str]]:
    found = {}
    for name in sorted(cuts[0].attributes):
        pairs = {(cut.label, cut.attributes.get(name, "")) for cut in cuts}
        if len(values := dict(sorted(pairs))) == len(pairs):
            found[name] = values
    return found
