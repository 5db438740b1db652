"""From MOABB's events to trials. Events that share samples are one trial."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

_LEAST_OVERLAP = 8  # Samples that must agree before two events count as copies.


@dataclass(frozen=True)
class Span:
    """Samples from ``start`` up to, but without, ``stop``."""

    label: str
    start: int
    stop: int


def event_spans(raw: Any, dataset: Any) -> tuple[list[Span], int]:
    """Return the events that lie wholly in the recording, and the number of those that do not."""
    sfreq = raw.info["sfreq"]
    length = round((dataset.interval[1] - dataset.interval[0]) * sfreq)
    marks = [mark for mark in raw.annotations if mark["description"] in dataset.event_id]
    spans = []
    for mark in marks:
        start = round((mark["onset"] - raw.first_time) * sfreq)
        # MNE shortens an annotation that passes either end of the recording.
        if round(mark["duration"] * sfreq) >= length and 0 <= start <= raw.n_times - length:
            spans.append(Span(str(mark["description"]), start, start + length))
    return sorted(spans, key=lambda span: span.start), len(marks) - len(spans)


def marked_as_bad(raw: Any, spans: list[Span]) -> list[Span]:
    """Return the spans that an annotation ``BAD...`` reaches into, as MNE rejects epochs."""
    marks = raw.annotations
    is_bad = np.array([text.upper().startswith("BAD") for text in marks.description], bool)
    onsets_s = marks.onset[is_bad] - raw.first_time
    start, stop = np.rint(
        raw.info["sfreq"] * np.array([onsets_s, onsets_s + marks.duration[is_bad]])
    )
    return [span for span in spans if ((start < span.stop) & (stop > span.start)).any()]


def merge_overlapping(spans: list[Span]) -> tuple[list[Span], int]:
    """Join each chain of overlapping events of one class.

    A chain of several classes has no one label, so its events stay apart; their number is returned.
    """
    chains: list[list[Span]] = []
    for span in spans:
        if chains and span.start < chains[-1][-1].stop:
            chains[-1].append(span)
        else:
            chains.append([span])
    trials, mixed = [], 0
    for chain in chains:
        if len({span.label for span in chain}) == 1:
            trials.append(replace(chain[0], stop=chain[-1].stop))
        else:
            trials += chain
            mixed += len(chain)
    return trials, mixed


def rejoin_copies(data: np.ndarray, spans: list[Span]) -> list[Span]:
    """Restore trials that a loader cut into overlapping pieces and laid end to end.

    data: (n_channels, n_samples), changed in place: each piece moves back to where its start
        repeats the piece before it, and loses the offset by which they differ.
    """
    trials: list[Span] = []
    for span in spans:
        piece = data[:, span.start : span.stop].copy()
        last = trials[-1] if trials and trials[-1].label == span.label else None
        overlap = _overlap(data[:, last.start : last.stop], piece) if last else 0
        if last and overlap:
            start = last.stop - overlap
            data[:, start : start + piece.shape[1]] = piece + (data[:, [start]] - piece[:, [0]])
            trials[-1] = replace(last, stop=start + piece.shape[1])
        else:
            trials.append(span)
    return trials


def _overlap(before: np.ndarray, after: np.ndarray) -> int:
    """Return how many samples end ``before`` and begin ``after``, but for a constant a channel."""
    ending, beginning = np.diff(before[:, -after.shape[1] :]), np.diff(after)
    tolerance = 1e-4 * np.abs(beginning).mean()
    candidates = np.abs(ending - beginning[:, [0]]).max(axis=0) < tolerance
    for at in np.flatnonzero(candidates[:-_LEAST_OVERLAP]):
        steps = ending.shape[1] - int(at)
        if np.abs(ending[:, at:] - beginning[:, :steps]).max() < tolerance:
            return steps + 1
    return 0
