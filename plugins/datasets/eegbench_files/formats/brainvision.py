"""BrainVision: a text header that names a file of samples and a file of markers."""

import contextlib
import re
from datetime import UTC, datetime
from pathlib import Path

import mne

from eegbench import InputError
from eegbench_files.formats.contents import (
    Contents,
    companion,
    require_channel_count,
    surplus,
    truncated,
)
from eegbench_files.formats.through_mne import amended, continuous
from eegbench_files.options import Options

_SEGMENT = re.compile(rb"(?m)^Mk\d+=New Segment,[^,]*,(\d+),[^,]*,[^,]*,(\d{20})")
_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


def companions(path: Path, options: Options) -> list[Path]:
    """Return the samples' file, and the markers' if there is one."""
    settings = _settings(path)
    named = settings.get("datafile", "")
    if not (samples := companion(path, named, Path(named).suffix or ".eeg")):
        raise InputError(f"its samples, '{named}', are missing. Put that file beside it.")
    markers = companion(path, settings.get("markerfile", ""), ".vmrk")
    return [samples, markers] if markers else [samples]


def read(path: Path, options: Options) -> Contents:
    settings = _settings(path)
    require_channel_count(n_channels := int(settings["numberofchannels"]))
    samples, *markers = (each.absolute() for each in companions(path, options))
    stated, cautions = int(settings.get("datapoints") or 0), []
    if width := _SAMPLE_BYTES.get(settings.get("binaryformat", "")):
        size, frame = samples.stat().st_size, width * n_channels
        if size < (claimed := frame * (stated or max(1, -(-size // frame)))):
            raise truncated(size, claimed, "bytes of samples")
        cautions = surplus(size // frame, stated, "samples")
    if cautions and settings.get("dataorientation", "").upper() == "VECTORIZED":
        raise InputError("it has more samples than its header counts. Export it again.")
    files = {"data_fname": str(samples), "marker_fname": str(markers[0]) if markers else False}
    raw = mne.io.read_raw_brainvision(path, overrides=files, verbose="error")
    if cautions:
        raw.crop(tmax=raw.times[stated - 1])
    # Each channel is "name,reference,resolution,unit". The standard's default is microvolts.
    units = [(settings[f"ch{n}"] + ",,,").split(",")[3] or "uV" for n in range(1, n_channels + 1)]
    contents = continuous(raw, options, units, [each["range"] for each in raw.info["chs"]])
    dates = _segment_dates(markers[0]) if markers else {}
    resumptions, lost_s, sfreq = [], 0.0, raw.info["sfreq"]
    for stored_s, _ in contents.header.resumptions:
        if 0 in dates and (date := dates.get(round(stored_s * sfreq))):
            lost_s = max(lost_s, date - dates[0] - stored_s)
        resumptions.append((stored_s, stored_s + lost_s))
    # MNE's types only reflect units and missing coordinates.
    channels = [each._replace(kind="eeg") for each in contents.header.channels]
    return amended(contents, channels=channels, cautions=cautions, resumptions=resumptions)


def _segment_dates(markers: Path) -> dict[int, float]:
    """Return the time at which recording began or was resumed, by sample."""
    dates = {}
    for position, text in _SEGMENT.findall(markers.read_bytes()):
        with contextlib.suppress(ValueError):  # Anonymised files have zeros.
            date = datetime.strptime(text.decode(), "%Y%m%d%H%M%S%f").replace(tzinfo=UTC)
            dates[int(position) - 1] = date.timestamp()
    return dates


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
