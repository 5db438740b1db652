"""EDF and BDF. The header is checked here, since MNE makes the best of a bad one."""

from pathlib import Path

from eegbench import InputError, Signal
from eegbench_files.formats.header import Channel, Header, Picks, require_channel_count, truncated
from eegbench_files.formats.through_mne import assumed_units, picked
from eegbench_files.options import Options

BLOCK = 256  # The header has one block for the file, and one for each channel.
_SAMPLE_BYTES = {".edf": 2, ".bdf": 3}


def header(path: Path, options: Options) -> Header:
    size, suffix = path.stat().st_size, path.suffix.lower()
    with path.open("rb") as file:
        fixed = file.read(BLOCK)
        actual = ".bdf" if fixed.startswith(b"\xff") else ".edf" if fixed[:1] == b"0" else None
        if actual is None or len(fixed) < BLOCK:
            raise InputError(f"it has no {suffix[1:].upper()} header. Copy or export it again.")
        if actual != suffix:
            raise InputError(f"it holds {actual[1:].upper()}. Rename it to end in {actual}.")
        require_channel_count(n_channels := int(_number(fixed[252:256])))
        if size < (start := BLOCK * (n_channels + 1)):
            raise truncated(size, start)
        described = file.read(BLOCK * n_channels)
    counts = [int(_number(each)) for each in fields(described, 216, 8)]
    n_records, record_s = int(_number(fixed[236:244])), _number(fixed[244:252])
    if record_s <= 0 or min(counts) < 1:
        raise InputError("its header gives no sampling rate. Export it again.")
    record_bytes = _SAMPLE_BYTES[suffix] * sum(counts)
    if size < (claimed := start + n_records * record_bytes):
        raise truncated(size, claimed)
    n_records = (size - start) // record_bytes  # A recorder that was cut off leaves it at -1.
    channels = [
        Channel(_text(label), _text(unit), count / record_s, count * n_records)
        for label, unit, count in zip(
            fields(described, 0, 16), fields(described, 96, 8), counts, strict=True
        )
    ]
    has_gaps = fixed[195:197] == b"+D"
    caution = "it is marked as having gaps. Onsets count its samples, not the time on the clock."
    return Header(channels, [caution] * has_gaps)


def load(path: Path, options: Options, picks: Picks) -> Signal:
    import mne

    read = mne.io.read_raw_bdf if path.suffix.lower() == ".bdf" else mne.io.read_raw_edf
    # Leaving the other channels out keeps MNE from resampling the EEG to their rate.
    labels = [*picks.eeg, *picks.eog]
    raw = read(path, include=labels, stim_channel=None, encoding="latin1", verbose="error")
    return picked(raw, picks, assumed_units(raw))


def fields(described: bytes, offset: int, width: int) -> list[bytes]:
    """Return one field of every channel. Each field is stored for all of them in a row."""
    n_channels = len(described) // BLOCK
    first = offset * n_channels
    return [described[at : at + width] for at in range(first, first + width * n_channels, width)]


def _text(field: bytes) -> str:
    return field.strip().decode("latin-1")


def _number(field: bytes) -> float:
    return float(field.partition(b"\0")[0])
