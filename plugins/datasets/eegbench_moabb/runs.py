"""A subject's runs: what they hold, and their samples."""

import functools
from collections.abc import Collection
from dataclasses import astuple, replace
from typing import Any

from eegbench import Signal, channel_name, signal_from_raw
from eegbench_moabb.events import Span, event_spans, marked_as_bad, merge_overlapping, rejoin_copies
from eegbench_moabb.source import Source

# These loaders copy three overlapping pieces out of each trial, and give no sign of it.
_CUT_INTO_COPIES = "Nguyen2017"


def describe(source: Source, subject: str) -> dict[str, Any]:
    """Return the subject's files, and each run's rate, channels and trials in samples."""
    dataset, raws, files = source.subject(subject)
    runs = []
    for (session, run), raw in raws.items():
        spans, cut_short = _spans(source, dataset, raw)
        trials, mixed = merge_overlapping(spans)
        types = zip(raw.ch_names, raw.get_channel_types(), strict=True)
        runs.append(
            {
                "session": session,
                "run": run,
                "sfreq": raw.info["sfreq"],
                "channels": [channel_name(name) for name, kind in types if kind == "eeg"],
                "trials": list(map(astuple, trials)),
                "bad_starts": [trial.start for trial in marked_as_bad(raw, trials)],
                "cut_short": cut_short,
                "mixed": mixed,
            }
        )
    return {"files": list(map(str, files)), "runs": runs}


def load(
    source: Source,
    listing: str,
    subject: str,
    key: tuple[str, str],
    sfreq: float | None,
    left_out: Collection[str],
) -> Signal:
    """Return one run, which ``key`` names by its session and run."""
    waiting = _waiting(listing, subject)
    if key not in waiting:
        waiting.clear()
        dataset, raws, _ = source.subject(subject)
        waiting |= {each: (dataset, raw) for each, raw in raws.items()}
    dataset, raw = waiting.pop(key)
    _spans(source, dataset, raw)
    raw.drop_channels([name for name in raw.ch_names if channel_name(name) in left_out])
    if sfreq not in (None, raw.info["sfreq"]):
        raw.pick(["eeg", "eog"]).resample(sfreq, method="polyphase", verbose="error")
    signal = signal_from_raw(raw)
    if (scale := dataset.unit_factor / 1e6) == 1:  # MOABB's factor leads to microvolts.
        return signal
    return replace(
        signal, data=signal.data * scale, eog=None if signal.eog is None else signal.eog * scale
    )


def _spans(source: Source, dataset: Any, raw: Any) -> tuple[list[Span], int]:
    """Return what ``event_spans`` does, after rejoining in ``raw`` what the loader cut up."""
    spans, cut_short = event_spans(raw, dataset)
    if source.name.startswith(_CUT_INTO_COPIES):
        rows = [row for row, kind in enumerate(raw.get_channel_types()) if kind != "stim"]
        data = raw.get_data(picks=rows)
        spans = rejoin_copies(data, spans)
        raw[rows, :] = data
    return spans, cut_short


@functools.lru_cache(maxsize=1)
def _waiting(listing: str, subject: str) -> dict[tuple[str, str], Any]:
    """MOABB loads whole subjects. The last one's runs wait here until each is asked for."""
    return {}
