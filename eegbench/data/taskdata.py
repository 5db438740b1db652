"""One task of one dataset, ready to run on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from eegbench.contract.offers import Dataset
from eegbench.contract.records import DataInfo, Recording
from eegbench.data.scan import Scan
from eegbench.registry.choice import Choice
from eegbench.store.keys import content_key


@dataclass(frozen=True)
class Cut:
    """A trial in samples of its recording. ``label`` is its class in the task."""

    label: str
    onset: int
    length: int
    precue_s: tuple[float, float] | None
    attributes: Mapping[str, str]


@dataclass(frozen=True)
class Source:
    """A recording with what is known of it, and its trials in the order of time."""

    recording: Recording
    scan: Scan
    cuts: Sequence[Cut]


@dataclass(frozen=True)
class TaskData:
    """``sources`` go by subject, then by time. ``subjects_asked`` is None for the whole dataset."""

    dataset: Choice[Dataset]
    task: str
    sources: Sequence[Source]
    subjects_asked: Sequence[str] | None = None

    def trials(self) -> Iterator[tuple[Source, Cut]]:
        """Yield every trial. Its position is its number in the table of windows."""
        return ((source, cut) for source in self.sources for cut in source.cuts)

    @cached_property
    def n_trials(self) -> int:
        return sum(len(source.cuts) for source in self.sources)

    @cached_property
    def by_subject(self) -> dict[str, list[Source]]:
        groups = defaultdict(list)
        for source in self.sources:
            groups[source.recording.subject].append(source)
        return dict(groups)

    @cached_property
    def info(self) -> DataInfo:
        cuts = [cut for _, cut in self.trials()]
        scan = self.sources[0].scan
        return DataInfo(
            task=self.task,
            classes=tuple(sorted({cut.label for cut in cuts})),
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
            [(s.recording.subject, s.recording.session, s.scan, s.cuts) for s in self.sources],
        )


def _common_precue(cuts: Sequence[Cut]) -> tuple[float, float] | None:
    spans = [cut.precue_s for cut in cuts if cut.precue_s]
    if len(spans) < len(cuts):
        return None
    start, stop = max(span[0] for span in spans), min(span[1] for span in spans)
    return (start, stop) if start < stop else None


def _class_attributes(cuts: Sequence[Cut]) -> dict[str, dict[str, str]]:
    found = {}
    for name in sorted(cuts[0].attributes):
        pairs = {(cut.label, cut.attributes.get(name, "")) for cut in cuts}
        if len(values := dict(sorted(pairs))) == len(pairs):
            found[name] = values
    return found
