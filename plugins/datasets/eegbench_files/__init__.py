"""A user's own recordings: one file, a folder, a trials table or BIDS."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from eegbench import DataRequest, Dataset, Recording, hookimpl
from eegbench_files.endings import ENDINGS, TABLES, is_file, recordings_in
from eegbench_files.options import Options


def read(
    request: DataRequest,
    *,
    pattern: str | None = None,
    events: str | None = None,
    task: tuple[str, ...] = (),
    label: str | None = None,
    names: tuple[str, ...] = (),
    classes: tuple[str, ...] = (),
    duration: float | None = None,
    cut: float | None = None,
    precue: float | None = None,
    onsets: Literal["s", "ms", "samples"] = "s",
    outside: Literal["refuse", "drop"] = "refuse",
    clock: bool = True,
    ordered: bool | Literal["within"] = True,
    channels: tuple[str, ...] = (),
    columns: tuple[str, ...] = (),
    variable: str | None = None,
    axes: tuple[str, ...] = (),
    resample: float | None = None,
    unit: Literal["V", "mV", "uV", "µV", "nV"] | None = None,
    scale: float = 1.0,
    sfreq: float | None = None,
    mains: float | None = None,
    bits: Literal[16, 32] | None = None,
    encoding: str | None = None,
) -> list[Recording]:
    """List the recordings. ``Options`` explains the parameters."""
    params = {name: value for name, value in locals().items() if name != "request"}
    from eegbench_files import commands

    return commands.read(request, Options(request.source, **params))


def survey(request: DataRequest, **params: Any) -> Mapping[str, Any] | None:
    from eegbench_files import commands

    return commands.survey(request, Options(request.source, **params))


def tabulate(request: DataRequest, path: Path, **params: Any) -> tuple[str, str]:
    from eegbench_files import commands

    return commands.tabulate(request, path, Options(request.source, **params))


def _is_table(text: str) -> bool:
    return text.lower().endswith(TABLES) and os.path.isfile(os.path.expanduser(text))


def _is_bids(text: str) -> bool:
    folder = os.path.expanduser(text)
    return os.path.isdir(folder) and (
        os.path.isfile(os.path.join(folder, "dataset_description.json"))
        or any(Path(folder).glob("sub-*/"))
    )


def _holds_recordings(text: str) -> bool:
    if is_file(path := Path(os.path.expanduser(text))):
        return path.name.lower().endswith(ENDINGS) and not _is_table(text)
    return bool(text) and not _is_bids(text) and any(recordings_in(path))


@hookimpl
def eegbench_datasets() -> list[Dataset]:
    forms = {
        "table": (_is_table, "Your own recordings, one row a trial: --dataset trials.csv"),
        "bids": (_is_bids, "Your own recordings in a BIDS folder: --dataset DIR"),
        "folder": (_holds_recordings, "Your own recordings as they lie: inspect --dataset DIR"),
    }
    return [
        Dataset(name, read, claims=claims, survey=survey, tabulate=tabulate, summary=summary)
        for name, (claims, summary) in forms.items()
    ]
