"""Listing a MOABB dataset's recordings. A listing that is cached imports neither MOABB nor MNE."""

import copy
import functools
import json
import os
import re
import uuid
import warnings
from collections.abc import Collection, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from eegbench import DataRequest, DataWarning, InputError, Recording, Signal, Trial, name_key
from eegbench_moabb.source import Source

Run = dict[str, Any]

_SORTED_BY_CLASS = "Nguyen2017"


def source_for(request: DataRequest, options: tuple[str, ...]) -> Source:
    return Source(request.source.partition(":")[2], options, _folder(request), request.may_download)


def source_of(dataset: Any, request: DataRequest) -> Source:
    """Whoever holds one of MOABB's objects most likely has its files where MOABB puts them."""
    dataset, folder = copy.copy(dataset), _folder(request)
    if getattr(dataset, "seed", 0) is None:
        dataset.seed = 0
    if request.may_download and not folder.exists() and (Path.home() / "mne_data").is_dir():
        folder = Path.home() / "mne_data"
    return Source(type(dataset).__name__, (), folder, request.may_download, dataset)


def find_recordings(
    request: DataRequest,
    source: Source,
    classes: Sequence[str] = (),
    sessions: Sequence[str] = (),
    sfreq: float | None = None,
    common_channels: bool = False,
    ordered: bool | None = None,
    keep_artefacts: bool = False,
) -> list[Recording]:
    if sfreq is not None and not 1 <= sfreq <= 100_000:
        raise InputError(f"{request.source}: resample is {sfreq:g}. Give a rate of 1 to 100000 Hz.")
    if ordered is None:
        ordered = not source.name.startswith(_SORTED_BY_CLASS)
    outline = request.remember("outline", [_moabb_code()], source.outline)
    subjects = _find(request, "subject", request.subjects or (), outline["subjects"])
    classes = _find(request, "class", classes, outline["classes"])
    runs = [r for each in subjects or outline["subjects"] for r in _runs(request, source, each)]
    sessions = _find(request, "session", sessions, dict.fromkeys(run["session"] for run in runs))
    runs = [run for run in runs if run["trials"] and (not sessions or run["session"] in sessions)]
    runs = [
        run | {"trials": [t for t in run["trials"] if not classes or t[0] in classes]}
        for run in runs
    ]
    if not keep_artefacts:
        runs = _without_artefacts(request, runs)
    left_out = _require_alike(request, runs, sfreq, common_channels)
    _warn(request, runs)
    listing = uuid.uuid4().hex  # Runs that were loaded for an earlier listing may be out of date.
    return [
        Recording(
            run["subject"],
            functools.partial(
                _load,
                source,
                listing,
                run["subject"],
                (run["session"], run["run"]),
                sfreq,
                left_out,
            ),
            [
                _trial(label, start, stop, run["sfreq"], sfreq or run["sfreq"])
                for label, start, stop in run["trials"]
            ],
            run["session"],
            run["files"],
            # What was left out is part of the signal, whose description is cached by this name.
            f"{request.source} {_name(run)}"
            + (f" without {', '.join(left_out)}" if left_out else ""),
            "known" if ordered else "unknown",
        )
        for run in runs
    ]


def _trial(label: str, start: int, stop: int, recorded_sfreq: float, sfreq: float) -> Trial:
    # Rounding down keeps a trial that ends with its run inside the resampled one.
    onset, length = (int(count * sfreq / recorded_sfreq + 1e-6) for count in (start, stop - start))
    return Trial(label, onset / sfreq, length / sfreq)


def _runs(request: DataRequest, source: Source, subject: str) -> list[Run]:
    """Describe a subject's runs. Which files they come from is known only after a first load."""

    @functools.cache
    def describe() -> dict[str, Any]:
        from eegbench_moabb import runs

        return runs.describe(source, subject)

    what = f"{subject} in {source.folder}"
    names = request.remember(f"files of {what}", [_moabb_code()], lambda: describe()["files"])
    if not all(map(os.path.isfile, names)):
        names = describe()["files"]
    # Without files nothing is cached, which is right for data from a place that was not seen.
    files = [*map(Path, names), _moabb_code()] if names else []
    runs = request.remember(f"runs of {what}", files, lambda: describe()["runs"])
    runs.sort(key=lambda run: [_index(run["session"]), _index(run["run"])])
    return [run | {"subject": subject, "files": files} for run in runs]


def _load(*arguments: Any) -> Signal:
    from eegbench_moabb import runs

    return runs.load(*arguments)


def _folder(request: DataRequest) -> Path:
    """Return --data-dir, else our folder for MOABB if it exists, else the one that MOABB has."""
    if not request.may_download:
        return request.folder
    ours = request.folder.with_name("moabb")
    try:
        saved = json.loads(Path.home().joinpath(".mne", "mne-python.json").read_bytes())["MNE_DATA"]
    except (OSError, ValueError, KeyError):
        saved = None
    theirs = os.environ.get("MNE_DATA", saved)
    return Path(theirs).expanduser().absolute() if theirs and not ours.exists() else ours


@functools.cache
def _moabb_code() -> Path:
    """Return a file that changes whenever MOABB is installed anew."""
    if (spec := find_spec("moabb")) is None or spec.origin is None:
        raise InputError("MOABB is not installed. Install it with: pip install moabb")
    return Path(spec.origin)


def _find(
    request: DataRequest, what: str, given: Sequence[str], known: Collection[str]
) -> list[str]:
    """Return MOABB's spelling of each given name."""
    spelt = {name_key(name): name for name in known}
    for name in given:
        if name_key(name) not in spelt:
            raise InputError(
                f"{request.source} has no {what} '{name}'. Choose from: {', '.join(known)}."
            )
    return list(dict.fromkeys(name if name in known else spelt[name_key(name)] for name in given))


def _without_artefacts(request: DataRequest, runs: Sequence[Run]) -> list[Run]:
    clean = [
        run | {"trials": [trial for trial in run["trials"] if trial[1] not in run["bad_starts"]]}
        for run in runs
    ]
    before, after = (sum(len(run["trials"]) for run in each) for each in (runs, clean))
    if after < before:
        warnings.warn(
            f"{request.source}: {before - after:,} of {before:,} trials are marked as artefacts, "
            f"and are left out. Keep them with {request.source}[artefacts=keep].",
            DataWarning,
            stacklevel=1,
        )
    return clean


def _require_alike(
    request: DataRequest, runs: Sequence[Run], sfreq: float | None, common_channels: bool
) -> list[str]:
    """Refuse mixed rates and channels unless told what to do. Return the channels to leave out."""
    odd: set[str] = set()
    for run in runs[1:]:
        first = runs[0]
        pair = f"{request.source}: {_name(run)} and {_name(first)}"
        if sfreq is None and run["sfreq"] != first["sfreq"]:
            rates = sorted({each["sfreq"] for each in runs})
            raise InputError(
                f"{pair} differ in rate ({run['sfreq']:g} and {first['sfreq']:g} Hz). "
                f"Resample with {request.source}[resample={rates[0]:g}]."
            )
        odd |= set(run["channels"]) ^ set(first["channels"])
        if odd and not common_channels:
            raise InputError(
                f"{pair} differ in channels ({', '.join(sorted(odd))}). "
                f"Keep those that all have with {request.source}[channels=common]."
            )
    return sorted(odd)


def _warn(request: DataRequest, runs: Sequence[Run]) -> None:
    problems = {
        "cut_short": "events pass an end of their recording, and are left out.",
        "mixed": "events overlap one of another class, so each stays a trial of its own. "
        "A split within a run will share samples.",
    }
    for field, problem in problems.items():
        if count := sum(run[field] for run in runs):
            warnings.warn(f"{request.source}: {count} {problem}", DataWarning, stacklevel=1)


def _name(run: Run) -> str:
    return f"subject {run['subject']}, session {run['session']}, run {run['run']}"


def _index(name: str) -> int:
    """MOABB starts the name of each session and run with its place in time."""
    return int(re.split(r"\D", name)[0])
