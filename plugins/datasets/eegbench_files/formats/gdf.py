"""GDF 1 and 2, whose units and length are checked here."""

import struct
from pathlib import Path
from typing import Any

import mne
import numpy as np

from eegbench import InputError
from eegbench_files.formats.contents import Contents, require_channel_count, truncated
from eegbench_files.formats.edf import calibration_fault
from eegbench_files.formats.through_mne import amended, continuous
from eegbench_files.options import Options

_BLOCK = 256  # The header has one block for the file, and one for each channel.
_UNIT_CODES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_SAMPLE_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}


def read(path: Path, options: Options) -> Contents:
    size = path.stat().st_size
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        if not fixed.startswith(b"GDF") or len(fixed) < _BLOCK:
            raise InputError("it has no GDF header. Copy or export it again.")
        n_records, n_channels = struct.unpack_from("<q8xH", fixed, 236)
        require_channel_count(n_channels)
        if size < (start := _BLOCK * (n_channels + 1)):
            raise truncated(size, start)
        described = file.read(_BLOCK * n_channels)
    is_first_version = float(fixed[4:8]) < 1.9
    counts, types = (_field(described, offset, "<u4") for offset in (216, 220))
    has_extension = (
        not is_first_version and _BLOCK * struct.unpack_from("<H", fixed, 184)[0] > start
    )
    if has_extension or len(set(types)) > 1 or types[0] not in _SAMPLE_BYTES:
        raise InputError("it is a form of GDF that MNE does not read. Convert it to EDF or BDF.")
    if size < (claimed := start + n_records * sum(counts) * _SAMPLE_BYTES[types[0]]):
        raise truncated(size, claimed)
    if is_first_version:
        units = [each.partition(b"\0")[0].decode("latin-1") for each in _field(described, 96, "S8")]
    else:
        units = [_UNIT_CODES.get(code, f"code {code}") for code in _field(described, 102, "<u2")]
    layouts = ("<f8", "<f8", *["<i8" if is_first_version else "<f8"] * 2)
    ranges = (_field(described, 104 + 8 * n, layout) for n, layout in enumerate(layouts))
    raw = mne.io.read_raw_gdf(path, stim_channel=None, verbose="error")
    # MNE takes a unit that it does not know for volts.
    contents = continuous(raw, options, units, list(raw._raw_extras[0]["units"]))
    pairs = zip(contents.header.channels, map(calibration_fault, *ranges), strict=True)
    return amended(contents, channels=[each._replace(fault=fault) for each, fault in pairs])


def _field(described: bytes, offset: int, layout: str) -> list[Any]:
    """Return one field of every channel. Each field is stored for all of them in a row."""
    n_channels = len(described) // _BLOCK
    return list(np.frombuffer(described, layout, n_channels, offset * n_channels).tolist())
