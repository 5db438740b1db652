"""BioSemi BDF files from the 64-electrode cap."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from eegbench import InputError, Signal, channel_name, signal_from_raw

_SOCKETS = [f"{bank}{number}" for bank in "AB" for number in range(1, 33)]
_TRIGGER_BITS = 0xFFFF  # The higher bits of Status are the amplifier's own flags.
_UNITS = (b"uV", b"\xb5V", b"mV", b"V")
_BLOCK = 256  # The header has one block for the file, and one for each signal.
_REMEDY = "Copy the file again, or move it out of the folder."


def list_triggers(file: Path) -> list[tuple[float, int]]:
    """Return the time and the new value of each change on the trigger lines."""
    raw = _open(file)
    if "Status" not in raw.ch_names:
        raise InputError(f"{file} has no Status channel, so no labels. {_REMEDY}")
    codes = raw.get_data(picks=["Status"])[0].astype(np.int64) & _TRIGGER_BITS
    changes = np.flatnonzero(np.diff(codes, prepend=0))
    return [(float(sample / raw.info["sfreq"]), int(codes[sample])) for sample in changes]


def load(file: Path, eog: Sequence[str]) -> Signal:
    raw = _open(file)
    units = dict(zip(raw.ch_names, _checked_units(file), strict=False))
    eyes = {name.upper() for name in eog}
    if absent := eyes - {name.upper() for name in raw.ch_names}:
        raise InputError(f"{file} has no channel {min(absent)}. Correct the parameter eog.")
    cap = mne.channels.make_standard_montage("biosemi64").ch_names
    sockets = [name for name in raw.ch_names if name[0] in "ABD" and name[1:].isdigit()]
    if "A3" in sockets and sockets != _SOCKETS:
        raise InputError(
            f"{file} numbers its channels for another cap than the one of 64 electrodes. "
            "List its trials in a table and give that to --dataset."
        )
    positions = dict(zip(_SOCKETS, cap, strict=True)) if sockets == _SOCKETS else {}
    types = dict.fromkeys(raw.ch_names, "misc")
    for name in raw.ch_names:
        if name.upper() in eyes or "EOG" in name.upper():
            types[name] = "eog"
        elif name in positions or channel_name(name) in cap:
            types[name] = "eeg"
        if types[name] != "misc" and units[name] not in _UNITS:
            raise InputError(
                f"{file}: channel {name} has the unknown unit '{units[name].decode('latin-1')}'. "
                "List its trials in a table, and give that to --dataset with the unit."
            )
    raw.set_channel_types(types, on_unit_change="ignore")
    raw.rename_channels(positions)
    return replace(signal_from_raw(raw), mains_hz=50.0)


def _open(file: Path) -> Any:
    _checked_units(file)
    try:
        return mne.io.read_raw_bdf(file, verbose="error")
    except Exception as error:
        raise InputError(f"{file} cannot be read ({error}). {_REMEDY}") from error


def _checked_units(file: Path) -> list[bytes]:
    """Return each signal's unit. MNE would read a truncated file, and any unit, without a word."""
    try:
        with file.open("rb") as stream:
            head = stream.read(_BLOCK)
            n_records, n_signals = int(head[236:244]), int(head[252:256])
            fields = stream.read(_BLOCK * max(n_signals, 0))

        def column(at: int) -> list[bytes]:
            starts = range(at * n_signals, (at + 8) * n_signals, 8)
            return [fields[start : start + 8].strip(b" \0") for start in starts]

        claimed = _BLOCK * (n_signals + 1) + 3 * n_records * sum(map(int, column(216)))
    except (OSError, ValueError) as error:
        raise InputError(f"{file} is unreadable, or is not a BDF file. {_REMEDY}") from error
    if (size := file.stat().st_size) < claimed:
        raise InputError(
            f"{file} has {size} of the {claimed} bytes that its header claims. {_REMEDY}"
        )
    return column(96)
