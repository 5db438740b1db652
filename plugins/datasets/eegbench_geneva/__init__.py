"""The Geneva covert speech recordings: "fo" and "gi" over five days. They are not public."""

import re
import warnings
from functools import partial
from pathlib import Path
from typing import Literal

from eegbench import (
    DataRequest,
    Dataset,
    DataWarning,
    InputError,
    Recording,
    Trial,
    find_files,
    hookimpl,
)

_DAYS = 5
_FILE_NAME = r"clean_data_sub_([^_/]+)_Day-(\d+)\.mat"


def read(
    request: DataRequest,
    *,
    unit: Literal["uV", "mV", "V"] | None = None,
    channels: Literal["all", "common"] = "all",
) -> list[Recording]:
    """
    unit: that of the files' numbers. By default microvolts, if their spread allows it.
    channels: ``common`` keeps those that every day has. With ``all``, days that differ are refused.
    """
    from eegbench_geneva.fieldtrip import BASELINE_S, TRIAL_S, describe, load

    files = _days(request)
    asked = {key: f for key, f in files.items() if key[0] in (request.subjects or [key[0]])}
    for subject in sorted({subject for subject, _ in asked}):
        if absent := [str(day) for day in range(1, _DAYS + 1) if (subject, day) not in asked]:
            warnings.warn(
                f"{request.folder} lacks day {', '.join(absent)} of subject {subject}, who is "
                "partial. Add the files that you have.",
                DataWarning,
                stacklevel=1,
            )
    days = {key: request.remember("day", [f], partial(describe, f)) for key, f in asked.items()}
    sets = [set(day["channels"]) for day in days.values()]
    odd = sorted(set.union(*sets) - set.intersection(*sets)) if sets else []
    if odd and channels == "all":
        lacking = next(files[key] for key, day in days.items() if odd[0] not in day["channels"])
        raise InputError(
            f"{lacking} lacks the channel {odd[0]}, which other days have. "
            f"Use {request.source}[channels=common{f',unit={unit}' if unit else ''}] to leave out "
            f"{', '.join(odd)}."
        )
    return [
        Recording(
            subject,
            partial(load, file, unit, odd),
            [
                Trial(label, onset_s, TRIAL_S, BASELINE_S if has_baseline else None)
                for label, onset_s, has_baseline in days.get((subject, day), {}).get("trials", ())
            ],
            session=str(day),
            files=[file],
            # What was left out is part of the signal, whose description is cached by this name.
            name=f"{file} without {', '.join(odd)}" if odd else "",
        )
        for (subject, day), file in sorted(files.items())
    ]


def _days(request: DataRequest) -> dict[tuple[str, int], Path]:
    found: dict[tuple[str, int], Path] = {}
    for file in find_files(request.folder, _FILE_NAME):
        ((subject, day),) = re.findall(_FILE_NAME, file.name, re.IGNORECASE)
        if (other := found.setdefault((subject, int(day)), file)) != file:
            raise InputError(f"{other} and {file} are the same subject and day. Keep one.")
    if not found:
        raise InputError(
            f"{request.folder} holds no file named like clean_data_sub_01_Day-1.mat, and "
            f"{request.source} is not public. Put yours there, or point --data-dir at them."
        )
    return found


@hookimpl
def eegbench_datasets() -> list[Dataset]:
    return [
        Dataset(
            "geneva-covert",
            read,
            summary="Imagined 'fo' and 'gi' over five days. Not public: reads your FieldTrip files",
            citation="Dauvilliers, Farina and Jubran, Covert speech decoding from EEG signals",
        )
    ]
