"""BrainVision: a text header that names a file of samples and a file of markers."""

import re
from pathlib import Path
from typing import Any

from eegbench import InputError, Signal
from eegbench_files.formats.header import Header, Picks, companion, require_channel_count, truncated
from eegbench_files.formats.through_mne import channels_of, picked
from eegbench_files.options import Options

_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


def companions(path: Path) -> list[Path]:
    """Return the samples' file, and the markers' if there is one."""
    settings = _settings(path)
    named = settings.get("datafile", "")
    if not (samples := companion(path, named, Path(named).suffix or ".eeg")):
        raise InputError(f"its samples, '{named}', are missing. Put that file beside it.")
    markers = companion(path, settings.get("markerfile", ""), ".vmrk")
    return [samples, markers] if markers else [samples]


def header(path: Path, options: Options) -> Header:
    settings = _settings(path)
    require_channel_count(n_channels := int(settings["numberofchannels"]))
    if width := _SAMPLE_BYTES.get(settings.get("binaryformat", "")):
        size, frame = companions(path)[0].stat().st_size, width * n_channels
        if size < (claimed := frame * max(int(settings.get("datapoints", 1)), -(-size // frame))):
            raise truncated(size, claimed, "bytes of samples")
    # Each channel is "name,reference,resolution,unit". The standard's default is microvolts.
    units = [(settings[f"ch{n}"] + ",,,").split(",")[3] or "uV" for n in range(1, n_channels + 1)]
    # MNE's types only reflect units and missing coordinates.
    return Header([each._replace(kind="eeg") for each in channels_of(_open(path), units)])


def load(path: Path, options: Options, picks: Picks) -> Signal:
    raw = _open(path)
    return picked(raw, picks, {each["ch_name"]: each["range"] for each in raw.info["chs"]})


def _open(path: Path) -> Any:
    import mne

    samples, *markers = (str(each.absolute()) for each in companions(path))
    files = {"data_fname": samples, "marker_fname": markers[0] if markers else False}
    return mne.io.read_raw_brainvision(path, overrides=files, verbose="error")


def _settings(path: Path) -> dict[str, str]:
    """Return each key's first value. Later sections use the channels' keys again."""
    with path.open("rb") as file:
        content = file.read(1 << 22)
    try:
        text = content.decode()
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    ahead = re.sub(r"(?s)\[Coordinates\][^\[]*", "", text)
    pairs = re.findall(r"(?m)^(\w+) *=(.*)$", ahead)
    settings = {key.lower(): value.strip() for key, value in reversed(pairs)}
    if "numberofchannels" not in settings:
        raise InputError("it is not a BrainVision header. Copy or export it again.")
    return settings
