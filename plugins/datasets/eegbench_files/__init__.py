"""A user's own recordings, listed in a trials table or laid out as BIDS."""

import os
from functools import partial
from pathlib import Path
from typing import Literal

from eegbench import DataRequest, Dataset, Recording, hookimpl

# Workbooks and bare recordings are claimed too, to tell their owner what to give instead.
TABLES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xls", ".ods")
RECORDINGS = (".edf", ".bdf", ".gdf", ".fif", ".fif.gz", ".vhdr", ".set", ".cnt")


def read(
    layout: Literal["table", "bids"],
    request: DataRequest,
    *,
    task: tuple[str, ...] = (),
    label: str | None = None,
    classes: tuple[str, ...] = (),
    duration: float | None = None,
    channels: tuple[str, ...] = (),
    resample: float | None = None,
    unit: Literal["V", "mV", "uV", "µV", "nV"] | None = None,
    scale: float = 1.0,
    sfreq: float | None = None,
    mains: float | None = None,
    bits: Literal[16, 32] | None = None,
    encoding: str | None = None,
    ordered: bool = True,
) -> list[Recording]:
    """List the recordings. ``Options`` explains the parameters."""
    from eegbench_files import bids, trials_table
    from eegbench_files.assembly import assemble
    from eegbench_files.options import Options

    options = Options(
        *(request.source, task, label, classes, duration, channels, resample),
        *(unit, scale, sfreq, mains, bits, encoding, ordered),
    )
    list_entries = bids.list_entries if layout == "bids" else trials_table.list_entries
    return assemble(list_entries(request, options), request, options)


def _is_table(text: str) -> bool:
    return text.lower().endswith(TABLES + RECORDINGS) and os.path.isfile(os.path.expanduser(text))


def _is_bids(text: str) -> bool:
    folder = os.path.expanduser(text)
    return os.path.isdir(folder) and (
        os.path.isfile(os.path.join(folder, "dataset_description.json"))
        or any(Path(folder).glob("sub-*/"))
    )


@hookimpl
def eegbench_datasets() -> list[Dataset]:
    return [
        Dataset(
            "table",
            partial(read, "table"),
            claims=_is_table,
            summary="Your own recordings, one row a trial: --dataset trials.csv",
        ),
        Dataset(
            "bids",
            partial(read, "bids"),
            claims=_is_bids,
            summary="Your own recordings in a BIDS folder: --dataset DIR",
        ),
    ]
