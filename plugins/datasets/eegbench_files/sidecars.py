"""The channels table and the JSON description of a BIDS recording."""

import json
from pathlib import Path
from typing import Any

from eegbench import InputError
from eegbench_files.bids_tree import Tree
from eegbench_files.channels import standard_name
from eegbench_files.entries import Sidecars
from eegbench_files.names import folded

ABSENT = ("", "n/a")


def read_sidecars(file: Path, tree: Tree) -> Sidecars:
    descriptions = tree.sidecars(file, "eeg.json")
    described = {key: value for path in descriptions for key, value in _read_json(path).items()}
    mains_hz = described.get("PowerLineFrequency")
    tables = tree.sidecars(file, "channels.tsv")[-1:]
    channels = {
        standard_name(row.cells["name"]): row.cells
        for path in tables
        for row in tree.table(path, ["name", "type"], ["units", "status"]).rows
    }
    return Sidecars(
        files=[*descriptions, *tables],
        kinds={n: folded(c["type"]) for n, c in channels.items() if c["type"] not in ABSENT},
        units={name: cells.get("units", "") for name, cells in channels.items()},
        bad_channels=[n for n, c in channels.items() if folded(c.get("status", "")) == "bad"],
        mains_hz=float(mains_hz) if isinstance(mains_hz, int | float) and mains_hz > 0 else None,
    )


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        # Only a number is needed, so a stray byte in some name does no harm.
        return dict(json.loads(content.decode(json.detect_encoding(content), "replace")))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"{path} is not a JSON object ({error}). Correct it.") from error
