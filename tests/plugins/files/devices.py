"""Recordings as devices and scripts save them, from (n_channels, n_samples) of microvolts.

Each writer takes events as {sample: code}, and returns the parameters that its file needs.
"""

import struct
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np

from tests.plugins.files import writers

UNIX = 1_700_000_000.0
MUSE = ("TP9", "AF7", "AF8", "TP10")


def codes(events, n):
    found = np.zeros(n, int)
    found[list(events)] = list(events.values())
    return found


def save(path, lines, columns, mark=","):
    rows = (mark.join(map(str, row)) for row in zip(*columns, strict=True))
    Path(path).write_text("\n".join([*lines, *rows]) + "\n", encoding="utf-8")


def bursts(n, sfreq, size):
    """The times at which samples arrive, when they are sent several at once."""
    return UNIX + (np.arange(n) // size * size + size) / sfreq + np.arange(n) % size * 1e-5


def headless(path, uv, events, sfreq, header=(), mark=" "):
    save(path, header, [*uv, codes(events, uv.shape[1])], mark)
    return f"events={len(uv) + 1},sfreq={sfreq},unit=uV"


def pandas_index(path, uv, events, sfreq):
    header = ["," + ",".join(map(str, range(len(uv) + 1)))]
    save(path, header, [range(uv.shape[1]), *uv, codes(events, uv.shape[1])])
    return f"events={len(uv) + 2},sfreq={sfreq},unit=uV"


def named(path, uv, events, sfreq):
    header = ",".join(
        ["Time (ms)", *(f"Ch{n} (µV)" for n in range(len(uv))), "Battery,Battery,Trigger"]
    )
    n = uv.shape[1]
    save(path, [header], [np.arange(n) * 1000 / sfreq, *uv, [""] * n, [""] * n, codes(events, n)])
    return "events=trigger"


def openbci(path, uv, events, sfreq, version=6):
    n, lines = uv.shape[1], ["%OpenBCI Raw EXG Data", f"%Number of channels = {len(uv)}"]
    lines.append(f"%Sample Rate = {sfreq} Hz")
    names = ["Sample Index", *(f"EXG Channel {k}" for k in range(len(uv))), "Accel Channel 0"]
    names += ["Not Used", "Not Used", "Timestamp", "Marker Channel", "Timestamp"]
    lines += {6: [", ".join(names)], 5: [",".join(["0.0"] * len(names))], 4: []}[version]
    stamps = np.rint(bursts(n, sfreq, 3) * 1000).astype(int)
    rest = [np.sin(np.arange(n)), [0] * n, [0] * n, stamps, codes(events, n), ["12:00:53.329"] * n]
    save(path, lines, [np.arange(n) % 256, *uv, *rest], ", ")
    return "events=Marker Channel" if version == 6 else f"events={len(names) - 1}"


def brainflow(path, uv, events, sfreq):
    n = uv.shape[1]
    motion = np.random.default_rng(0).normal(size=(13, n)).round(3)
    rest = [*motion, bursts(n, sfreq, 120).round(6), codes(events, n) * 1.0]
    save(path, [], [np.arange(n) % 256.0, *uv, *rest], "\t")
    return "events=24"


def muse_lsl(path, uv, events, sfreq, stamps=None):
    n = uv.shape[1]
    stamps = 213542.918 + np.arange(n) / sfreq if stamps is None else stamps
    header = ",".join(["timestamps", *MUSE, "Right AUX", "Marker0"])
    save(path, [header], [stamps.round(3), *uv, np.ones(n), codes(events, n)])
    return "events=Marker0"


def mind_monitor(path, uv, events, sfreq):
    lines = [",".join(["TimeStamp", *(f"{k}_{s}" for k in ("Alpha", "RAW") for s in MUSE)])]
    lines[0] += ",Battery,Elements"
    for at, row in enumerate(uv.T):
        time = f"{datetime.fromtimestamp(UNIX + at / sfreq, UTC):%Y-%m-%d %H:%M:%S.%f}"[:-3]
        lines += [f"{time}{',' * 10}{events[at]}"] if at in events else []
        lines.append(",".join(map(str, [time, 1, 1, 1, 1, *row, 90])))
    save(path, lines, [])
    return "events=Elements"


def openvibe(path, uv, events, sfreq):
    """Events are in the first row of their block of 32 samples, with their own time."""
    n, names = uv.shape[1], ",".join(f"Channel {k + 1}" for k in range(len(uv)))
    ids, dates = [""] * n, [""] * n
    for at, code in events.items():
        ids[at // 32 * 32], dates[at // 32 * 32] = code, at / sfreq
    header = f"Time:{sfreq}Hz,Epoch,{names},Event Id,Event Date,Event Duration"
    save(path, [header], [np.arange(n) / sfreq, np.arange(n) // 32, *uv, ids, dates, [""] * n])
    return "events=Event Id"


def unicorn(path, uv, events, sfreq):
    lines = ["device......= UN-2019.05.51", f"samplerate..= {sfreq:.3f}", "channels....= 16"]
    lines.append("FZ, C3, CZ, C4, PZ, O1, OZ, O2, AccelX, Battery, Sample, Trigger")
    n = uv.shape[1]
    save(path, lines, [*uv, np.cos(np.arange(n)), [93] * n, range(n), codes(events, n)])
    return "events=Trigger"


def xdf(path, uv, events, sfreq, stamps=None):
    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    def stream(number, fields, samples, offset):
        xml = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
        rows = b"".join(struct.pack("<Bd", 8, stamp - offset) + row for stamp, row in samples)
        own = struct.pack("<I", number)
        found = chunk(2, own + f"<info>{xml}</info>".encode())
        found += chunk(3, own + struct.pack("<BI", 4, len(samples)) + rows)
        return found + b"".join(chunk(4, own + struct.pack("<dd", t, offset)) for t in (0, 5))

    stamps = 100 + np.arange(uv.shape[1]) / sfreq if stamps is None else stamps
    channel = "<channel><label>E{}</label><unit>microvolts</unit></channel>"
    described = "".join(map(channel.format, range(1, len(uv) + 1)))
    eeg = {"name": "Amp", "type": "EEG", "channel_count": len(uv), "nominal_srate": sfreq}
    eeg |= {"channel_format": "double64", "desc": f"<channels>{described}</channels>"}
    cues = {"name": "Cues", "type": "Markers", "channel_count": 1, "nominal_srate": 0}
    marks = [(stamps[at], b"\1\1" + str(code).encode()) for at, code in events.items()]
    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    content += stream(1, eeg, [(t, r.tobytes()) for t, r in zip(stamps, uv.T, strict=True)], 0)
    # The markers come from another computer, whose clock is 40 s behind.
    Path(path).write_bytes(content + stream(2, cues | {"channel_format": "string"}, marks, 40))
    return "events=Cues"


def matlab(path, uv, events, sfreq, version="5"):
    import hdf5storage
    from scipy.io import savemat

    fields = {"rec": {"eeg": uv.T, "fs": float(sfreq)}, "y": codes(events, uv.shape[1]) * 1.0}
    savemat(path, fields) if version == "5" else hdf5storage.savemat(path, fields)
    return "events=y,unit=uV"


def numpy_matrix(path, uv, events, sfreq):
    n = uv.shape[1]
    np.save(path, np.vstack([np.arange(n) / sfreq, uv, codes(events, n)]))
    return f"events={len(uv) + 2},unit=uV"


def trigger(path, uv, events, sfreq):
    names, pulses = (
        [*(f"E{n}" for n in range(1, len(uv) + 1)), "Status"],
        codes(events, uv.shape[1]),
    )
    if path.endswith(".fif"):
        types = ["eeg"] * len(uv) + ["stim"]
        raw = writers.mne_raw(np.vstack([uv, pulses * 1e6]), names, sfreq, types, first_samp=77)
        raw.save(path, fmt="double", verbose="error")
    else:  # BioSemi has flags in the high bits.
        writers.edf(path, np.vstack([uv, (pulses + 0x150000) * writers.STEP_UV]), names, sfreq)
    return "events=Status"


def annotated(path, uv, events, sfreq):
    import mne

    raw = writers.mne_raw(uv, [f"E{n}" for n in range(1, len(uv) + 1)], sfreq)
    onsets = (np.array(list(events)) + 0.01) / sfreq  # The exporter rounds down.
    raw.set_annotations(mne.Annotations(onsets, 0, list(map(str, events.values()))))
    raw.export(path, verbose="error")
    return "events=annotations" + ",names=*1:1+*2:2" * path.endswith(".vhdr")


def nicolet(path, uv, events, sfreq):
    names = ",".join(f"E{n}" for n in range(1, len(uv) + 1))
    fields = {"elec_names": f"[{names}]", "sample_freq": sfreq, "num_channels": len(uv)}
    fields |= {"conversion_factor": writers.STEP_UV, "num_samples": uv.shape[1]}
    fields |= {"start_ts": "2020-01-01 10:00:00.000", "rec_id": 1, "adm_id": 1, "pat_id": 1}
    Path(path).with_suffix(".head").write_text("".join(f"{k}={v}\n" for k, v in fields.items()))
    Path(path).write_bytes(np.rint(uv.T / writers.STEP_UV).astype("<i2").tobytes())


# File -> its writer, number of channels and rate.
DEVICES = {
    "headless.txt": (headless, 3, 128),
    "pandas.csv": (pandas_index, 3, 128),
    "named.csv": (named, 3, 160),
    "openbci-6.txt": (openbci, 4, 250),
    "openbci-5.txt": (partial(openbci, version=5), 4, 250),
    "openbci-4.txt": (partial(openbci, version=4), 4, 250),
    "brainflow.csv": (brainflow, 8, 250),
    "muse.csv": (muse_lsl, 4, 256),
    "monitor.csv": (mind_monitor, 4, 256),
    "openvibe.csv": (openvibe, 3, 128),
    "unicorn.csv": (unicorn, 8, 250),
    "a.xdf": (xdf, 3, 128),
    "v7.mat": (matlab, 3, 128),
    "v73.mat": (partial(matlab, version="7.3"), 3, 128),
    "a.npy": (numpy_matrix, 3, 128),
    "a.bdf": (trigger, 3, 128),
    "a_raw.fif": (trigger, 3, 128),
    "a.edf": (annotated, 3, 128),
    "a.vhdr": (annotated, 3, 128),
    "a.set": (annotated, 3, 128),
}
