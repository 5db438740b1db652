"""Recordings in each format, written from (n_channels, n_samples) of microvolts."""

import struct
from functools import partial
from pathlib import Path

import numpy as np

SFREQ = 128
NAMES = ("C3", "C4", "Fz")
STEP_UV = 0.125  # Exact in binary, and so in every format.
PER_UV = {"V": 1e-6, "mV": 1e-3, "nV": 1e3}


def noise(seed=0, n_channels=3, seconds=4, sfreq=SFREQ):
    steps = np.random.default_rng(seed).normal(0, 80, (n_channels, round(seconds * sfreq)))
    return np.rint(steps) * STEP_UV


def _steps(uv):
    return np.rint(np.asarray(uv) / STEP_UV).astype("<i4")


def _padded(values, width, pad=b" "):
    encoded = (v if isinstance(v, bytes) else str(v).encode("latin-1") for v in values)
    return b"".join(each.ljust(width, pad) for each in encoded)


def edf(path, uv, names=NAMES, sfreq=SFREQ, unit="uV", pad=b" ", reserved=""):
    """EDF or BDF, by the suffix. ``uv`` may have rows of different lengths, at different rates."""
    is_bdf, n = Path(path).suffix.lower() == ".bdf", len(names)
    n_records = len(uv[0]) // sfreq
    top = f"{32000 * STEP_UV * PER_UV.get(unit, 1):.7g}"
    text = partial(_padded, pad=pad)
    header = (b"\xffBIOSEMI" if is_bdf else b"0       ") + text(["X", "X"], 80)
    header += text(["01.02.20", "10.00.00", 256 * (n + 1)], 8) + text([reserved], 44)
    header += text([n_records, 1], 8) + text([n], 4) + text(names, 16) + text([""] * n, 80)
    for value in (unit, f"-{top}", top, -32000, 32000):
        header += text([value] * n, 8)
    header += text([""] * n, 80) + text([len(row) // n_records for row in uv], 8)
    records = np.hstack([_steps(row).reshape(n_records, -1) for row in uv])
    samples = records.reshape(-1, 1).view("u1")[:, : 3 if is_bdf else 2]
    Path(path).write_bytes(header + text([""] * n, 32) + samples.tobytes())


def gdf(path, uv, names=NAMES, sfreq=SFREQ, unit="uV", version=2):
    n, n_records = len(names), uv.shape[1] // sfreq
    fixed = bytearray(256)
    fixed[:8] = b"GDF 2.20" if version == 2 else b"GDF 1.25"
    struct.pack_into("<q", fixed, 184, n + 1 if version == 2 else 256 * (n + 1))
    struct.pack_into("<qIII", fixed, 236, n_records, 1, 1, n)

    def each(layout, value):
        return struct.pack(layout, value) * n

    code = {"V": 4256, "mV": 4274, "uV": 4275, "nV": 4276}.get(unit, 0)
    units = bytes(6 * n) + each("<H", code) if version == 2 else _padded([unit] * n, 8)
    top, digital = 32000 * STEP_UV * PER_UV.get(unit, 1), "<d" if version == 2 else "<q"
    described = _padded(names, 16) + bytes(80 * n) + units + each("<d", -top) + each("<d", top)
    described += each(digital, -32000) + each(digital, 32000) + bytes(80 * n)
    described += each("<i", sfreq) + each("<i", 3) + bytes(32 * n)
    records = _steps(uv).astype("<i2").reshape(n, n_records, sfreq).swapaxes(0, 1)
    Path(path).write_bytes(fixed + described + records.tobytes() + b"\1" + bytes(7))


def mne_raw(uv, names=NAMES, sfreq=SFREQ, types="eeg", first_samp=0):
    import mne

    info = mne.create_info(list(names), sfreq, types)
    return mne.io.RawArray(uv * 1e-6, info, first_samp, verbose="error")


def fif(path, uv, names=NAMES, sfreq=SFREQ):
    mne_raw(uv, names, sfreq, first_samp=777).save(path, fmt="double", verbose="error")


def brainvision(path, uv, names=NAMES, sfreq=SFREQ):
    import pybv

    path = Path(path)
    where = {"fname_base": path.stem, "folder_out": path.parent, "overwrite": True}
    pybv.write_brainvision(
        data=uv * 1e-6, sfreq=sfreq, ch_names=list(names), resolution=STEP_UV, **where
    )


def eeglab(path, uv, names=NAMES, sfreq=SFREQ, apart=False):
    from eeglabio.raw import export_set
    from scipy.io import loadmat, savemat

    export_set(str(path), uv * 1e-6, sfreq, list(names))
    if apart:
        samples = Path(path).with_suffix(".fdt")
        samples.write_bytes(uv.T.astype("<f4").tobytes())
        fields = {k: v for k, v in loadmat(path).items() if not k.startswith("__")}
        savemat(path, fields | {"data": samples.name}, appendmat=False)


def neuroscan(path, uv, names=NAMES, sfreq=SFREQ, bits=16, stated_samples=None):
    samples = _steps(uv).T.astype(f"<i{bits // 8}").tobytes()
    setup, described = bytearray(900), b""
    struct.pack_into("<H4xH", setup, 370, len(names), sfreq)
    struct.pack_into("<i", setup, 864, uv.shape[1] if stated_samples is None else stated_samples)
    struct.pack_into("<i", setup, 886, 900 + 75 * len(names) + len(samples))
    for number, name in enumerate(names):
        channel = bytearray(name.encode().ljust(75, b"\0"))
        struct.pack_into("<ff", channel, 19, np.cos(number), np.sin(number))
        struct.pack_into("<f8xf", channel, 59, 204.8, STEP_UV)
        described += channel
    Path(path).write_bytes(setup + described + samples + struct.pack("<Bii", 2, 0, 0))


def emotiv(path, uv, names=NAMES, sfreq=SFREQ, old=False):
    title = "title:Zoë, start timestamp:1600000000.0, headset type:EPOCX, "
    if old:
        labels = " ".join(["COUNTER", *names, "RESERVED", "RESERVED", "GYROX", "CQ_C3"])
        lines = [f"{title}sampling:{sfreq}, labels:{labels}, chan:8, units:emotiv"]
        lines += [", ".join(map(str, [i, *row, 0, 0, 1571, 4])) for i, row in enumerate(uv.T)]
    else:
        columns = ["Timestamp", "EEG.Counter", *(f"EEG.{name}" for name in names), "EEG.RawCq"]
        lines = [
            f"{title}sampling rate:eeg_{sfreq};mot_32, samples:{uv.shape[1]}, version:2.0",
            ",".join([*columns, "MarkerValueInt", "CQ.C3", "EQ.C3", "MOT.Q0", "POW.C3.Theta"]),
        ]
        lines += [
            ",".join([f"{1.6e9 + i / sfreq:.6f}", str(i), *(f"{v:.3f}" for v in row), "9,,4,,,"])
            for i, row in enumerate(uv.T)
        ]
    Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8")


WRITERS = {
    "a.edf": edf,
    "a.EDF": edf,
    "a.bdf": edf,
    "one.gdf": partial(gdf, version=1),
    "two.gdf": gdf,
    "a_raw.fif": fif,
    "a_raw.fif.gz": fif,
    "a.vhdr": brainvision,
    "whole.set": eeglab,
    "apart.set": partial(eeglab, apart=True),
    "16.cnt": neuroscan,
    "32.cnt": partial(neuroscan, bits=32),
    "new.csv": emotiv,
    "old.csv": partial(emotiv, old=True),
}


def table(*rows, header="file,subject,label,onset,duration", path="trials.csv"):
    Path(path).write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return path


def two_trials(*files):
    """Write a table with a subject for each file, and return its name."""
    trials = ("yes,0,1", "no,2,1")
    return table(*(f"{file},{n},{trial}" for n, file in enumerate(files, 1) for trial in trials))


def loaded(dataset):
    import eegbench

    return [recording.load() for recording in eegbench.recordings(dataset)]
