"""BioSemi BDF files from the 64-electrode cap."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import mne

from eegbench import (
    EdfFile,
    InputError,
    Signal,
    channel_name,
    find_triggers,
    read_edf,
    signal_from_raw,
)

_SOCKETS = [f"{bank}{number}" for bank in "AB" for number in range(1, 33)]
_TRIGGER_BITS = 0xFFFF  # The higher bits of Status are the amplifier's own flags.
_UNITS = ("uV", "µV", "mV", "V")


def list_triggers(file: Path, codes: Collection[int]) -> list[tuple[float, int]]:
    """Return the time and the code of each of these triggers."""
    header = _header(file)
    if "Status" not in header.labels or not header.record_s > 0:
        raise InputError(
            f"{file} has no Status channel with a rate, so no labels. Move it out of the folder."
        )
    status = header.labels.index("Status")
    sfreq = header.samples_per_record[status] / header.record_s
    found = find_triggers(header.digital(status) & _TRIGGER_BITS, sfreq, codes)
    return [(start / sfreq, code) for start, _, code in found.tolist() if code in codes]


def load(file: Path, eog: Sequence[str]) -> Signal:
    header = _header(file)  # MNE would read a truncated file, and any unit, without a word.
    raw = mne.io.read_raw_bdf(file, verbose="error")
    units = dict(zip(raw.ch_names, header.units, strict=False))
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
                f"{file}: channel {name} has the unknown unit '{units[name]}'. "
                "List its trials in a table, and give that to --dataset with the unit."
            )
    raw.set_channel_types(types, on_unit_change="ignore")
    raw.rename_channels(positions)
    return replace(signal_from_raw(raw), mains_hz=50.0)


def _header(file: Path) -> EdfFile:
    try:
        return read_edf(file)
    except InputError as error:
        cause = str(error).removeprefix(str(file))
        raise InputError(
            f"{file} is unreadable: it{cause} Or move it out of the folder."
        ) from error
