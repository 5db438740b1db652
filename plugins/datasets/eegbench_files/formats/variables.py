"""The arrays in a MATLAB or NumPy file, by name. Nothing is ever unpickled."""

import math
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pymatreader
from scipy.io.matlab import matfile_version, whosmat

from eegbench import InputError
from eegbench_files.formats.header import require_value_count

MAX_BYTES = 4 * 10**9
MAX_DEPTH = 8


def variables_in(path: Path) -> dict[str, np.ndarray]:
    """Return the arrays without their axes of length 1. Fields of a structure are ``a.b``."""
    suffix = path.suffix.lower()
    if suffix == ".npy":
        loaded = {path.stem: _npy(path)}
    else:
        loaded = _npz(path) if suffix == ".npz" else _mat(path)
    return dict(_flattened(loaded, "", MAX_DEPTH))


def _npy(path: Path) -> np.ndarray:
    try:
        return np.lib.format.open_memmap(path, "r")
    except ValueError as error:
        if "Python objects" not in str(error):
            raise
        raise _pickled() from None


def _npz(path: Path) -> dict[str, np.ndarray]:
    found = {}
    with zipfile.ZipFile(path) as archive:
        _require_size(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            try:
                with archive.open(name) as member:
                    found[name.removesuffix(".npy")] = np.lib.format.read_array(member, False)
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
    if not any(each.ndim > 1 for each in found.values()):
        raise _pickled()
    return found


def _mat(path: Path) -> dict[str, Any]:
    _require_size(path.stat().st_size)
    with warnings.catch_warnings(action="ignore"):
        if matfile_version(path)[0] < 2:
            require_value_count(sum(math.prod(shape) for _, shape, _ in whosmat(path)))
        return pymatreader.read_mat(path)


def _flattened(value: Any, name: str, depth: int) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(value, dict):
        for key, each in value.items() if depth else ():
            if not key.startswith("__"):
                yield from _flattened(each, f"{name}.{key}".lstrip("."), depth - 1)
        return
    try:
        array = np.squeeze(value)
    except ValueError:  # Cells of several sizes.
        return
    if array.dtype.kind in "biufSU" and array.size:
        yield name, array.astype(str) if array.dtype.kind == "S" else array


def _pickled() -> InputError:
    return InputError(
        "it holds no matrix, or only pickled objects, which could run code and are not read. "
        "Save plain arrays with numpy.savez."
    )


def _require_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"it holds {size / 1e9:.1f} GB, and may hold {MAX_BYTES / 1e9:g} GB. Split it up."
        )
