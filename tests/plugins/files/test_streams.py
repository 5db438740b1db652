"""XDF streams, trigger lines and the habits of devices."""

import struct
from pathlib import Path

import numpy as np
import pytest

import eegbench
from eegbench import DataWarning, InputError
from tests.plugins.files import devices, writers
from tests.plugins.files.writers import NAMES, SFREQ, loaded, noise, two_trials

pytestmark = pytest.mark.filterwarnings("error::eegbench.DataWarning")

UV = noise(seconds=20)
STAMPS = 500 + np.arange(UV.shape[1]) / SFREQ
EVENTS = {SFREQ * (1 + 2 * n): 1 + n % 2 for n in range(9)}
AT, CODES = np.array(list(EVENTS)), np.array(list(EVENTS.values()))


def stream(name, kind, sfreq, stamps, **channels):
    """``channels`` gives each label its values, or its type and values."""
    typed = {k: v if isinstance(v, tuple) else ("", v) for k, v in channels.items()}
    described = "".join(
        f"<channel><label>{label}</label><unit>uV</unit><type>{own}</type></channel>"
        for label, (own, _) in typed.items()
    )
    rows = list(zip(*(values for _, values in typed.values()), strict=True))
    is_text = isinstance(rows[0][0], str)
    fields = {"name": name, "type": kind, "channel_count": len(typed), "nominal_srate": sfreq}
    fields["channel_format"] = "string" if is_text else "double64"
    fields["desc"] = f"<channels>{described}</channels>"

    def cell(value):
        return bytes([1, len(value)]) + value.encode() if is_text else struct.pack("<d", value)

    samples = (
        struct.pack("<Bd", 8, at) + b"".join(map(cell, row))
        for at, row in zip(stamps, rows, strict=True)
    )
    header = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    return f"<info>{header}</info>".encode(), struct.pack("<BI", 4, len(rows)) + b"".join(samples)


def amplifier(stamps=STAMPS, kept=slice(None), **more):
    eeg = {name: ("EEG", row[kept]) for name, row in zip(NAMES, UV, strict=True)}
    return stream("amp", "EEG", SFREQ, stamps[kept], **eeg, **more)


def cues(kept=slice(None)):
    return stream("cues", "Markers", 0, STAMPS[AT][kept], code=CODES[kept])


def xdf(*streams):
    chunks = [(1, b"<info><version>1.0</version></info>")]
    for number, parts in enumerate(streams, 1):
        chunks += [(tag, struct.pack("<I", number) + p) for tag, p in enumerate(parts, 2)]
    content = (struct.pack("<BIH", 4, len(body) + 2, tag) + body for tag, body in chunks)
    Path("a.xdf").write_bytes(b"XDF:" + b"".join(content))


def events(dataset, sfreq=SFREQ):
    (recording,) = eegbench.recordings(dataset.replace("]", ",duration=0.5]"))
    return {round(trial.onset_s * sfreq): int(trial.label) for trial in recording.trials}


PULSES = devices.codes(EVENTS, len(STAMPS))
MARKERS = {
    "numbers": cues,
    "a stated rate": lambda: stream("cues", "Markers", 100, STAMPS[AT], code=CODES),
    "sampled": lambda: stream("cues", "Triggers", 64, STAMPS[::2], code=PULSES[::2]),
    "another amplifier": lambda: stream("cues", "EMG", 64, STAMPS[::2], Trigger=PULSES[::2]),
    "a time first": lambda: stream("cues", "", 0, STAMPS[AT], time=AT + 0.5, value=CODES),
    "text": lambda: stream(
        "cues", "", 0, STAMPS[AT], n=list(map(str, AT)), value=[f"{c}.0" for c in CODES]
    ),
}


@pytest.mark.parametrize("form", MARKERS)
def test_markers_of_any_type_and_width_are_read(form):
    xdf(amplifier(), MARKERS[form]())
    assert events("a.xdf[events=cues]") == EVENTS


def test_streams_that_were_started_again_are_joined():
    xdf(
        cues(slice(4, None)),
        amplifier(kept=slice(1100, None)),
        amplifier(kept=slice(1000)),
        cues(slice(4)),
    )
    assert events("a.xdf[events=cues]") == {at - 100 * (at > 1000): c for at, c in EVENTS.items()}


def test_a_namesake_that_runs_meanwhile_is_pointed_out():
    xdf(amplifier(), cues(), cues(slice(2, 6)))
    with pytest.warns(DataWarning, match=r"cues, cues \(2\), and only cues is read"):
        assert events("a.xdf[events=cues]") == EVENTS


def test_external_electrodes_are_no_eeg_by_their_type_or_their_name():
    xdf(amplifier(EX1=("", UV[0]), A9=("EXG", UV[1]), A8=("Ref", UV[2])), cues())
    assert loaded("a.xdf[events=cues,duration=1]")[0].channels == NAMES


@pytest.mark.parametrize("file", ["a.xdf", "a.csv"])
@pytest.mark.parametrize(
    ("where", "by"),
    [
        (slice(1000, 1004), 2e5),
        (slice(900, 1200), -1.5),
        (slice(1), -500),
        (slice(-2, None), 99),
        (slice(50, None, 97), np.resize([1e6, -400, 30], 26)),
    ],
)
def test_wild_time_stamps_move_no_event(file, where, by):
    stamps = STAMPS.copy()
    stamps[where] += by
    xdf(amplifier(stamps), cues())
    devices.save("a.csv", ["time,C3,C4,Fz,cues"], [stamps, *UV, PULSES])
    with pytest.warns(DataWarning, match=f"{len(stamps[where])} of its time stamps are far"):
        assert events(f"{file}[events=cues,unit=uV]") == EVENTS


def test_markers_have_no_place_on_a_clock_that_was_set_back():
    xdf(amplifier(STAMPS - 5 * (STAMPS >= 510)), cues())
    with pytest.raises(InputError, match=r"its clock runs back at 9\.99"):
        events("a.xdf[events=cues]")


@pytest.mark.parametrize("file", ["a.bdf", "a_raw.fif", "a.xdf", "named.csv", "a.npy", "v7.mat"])
def test_trigger_lines_are_read_alike_in_every_format(file):
    status = np.full(len(STAMPS), 0xFF00)
    for at, code in EVENTS.items():
        status[at] |= 1
        status[at + 1 : at + 8] |= 2 * code - 1
    if file == "a.xdf":
        xdf(amplifier(Trig1=("Trigger", status)))
        settings = "events=Trig1"
    else:
        settings = devices.DEVICES[file][0](file, UV, dict(enumerate(status)), SFREQ)
    assert events(f"{file}[{settings}]") == {at: 2 * code - 1 for at, code in EVENTS.items()}
    assert events(f"{file}[{settings},names=65281:1+65283:2]") == EVENTS


def test_a_line_for_each_class_is_suggested_and_read():
    lines = [5e6 * (code == PULSES) for code in (1, 2)]
    types = ["eeg"] * 3 + ["stim"] * 2
    raw = writers.mne_raw(np.vstack([UV, *lines]), [*NAMES, "STI 001", "STI 002"], types=types)
    raw.save("a_raw.fif", verbose="error")
    found = eegbench.inspect(eegbench.inspect("a_raw.fif")["try"][0])
    assert found.classes[0] == {"STI 001": 5, "STI 002": 4}


@pytest.mark.parametrize("padded", [False, True])
@pytest.mark.parametrize("place", ["7", "Marker0"])
def test_a_muse_marker_column_that_begins_late_is_read(place, padded):
    devices.muse_lsl("a.csv", noise(n_channels=4, sfreq=256), {300: 1, 700: 2}, 256)
    lines = Path("a.csv").read_text().splitlines()
    lines[:13] = [line.rpartition(",")[0] + "," * padded for line in lines[:13]]
    Path("a.csv").write_text("\n".join(lines))
    assert events(f"a.csv[events={place}]", 256) == {300: 1, 700: 2}


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (40, 3e5)])
def test_a_32_bit_neuroscan_file_that_counts_its_samples_twice_is_no_noise(gain, offset):
    uv = noise() * gain + offset
    writers.neuroscan("a.cnt", uv, bits=32, stated_samples=2 * uv.shape[1])
    with pytest.warns(DataWarning, match="It is read with 32"):
        np.testing.assert_allclose(loaded(two_trials("a.cnt"))[0].data, uv * 1e-6, rtol=1e-6)


@pytest.mark.parametrize(
    ("file", "settings"),
    [
        ("headless.txt", "ch_names=Fz+left+C3"),
        ("headless.txt", "ch_names=Fz+left+C3+cue"),
        ("pandas.csv", "ch_names=Fz+left+C3"),
        ("a.npy", "ch_names=Fz+left+C3"),
        ("a.xdf", "ch_names=Fz+left+C3"),
    ],
)
def test_channels_without_names_are_given_them(file, settings):
    own = devices.DEVICES[file][0](file, noise(), {37: 1, 301: 2}, SFREQ)
    (signal,) = loaded(f"{file}[{own},duration=1,{settings}]")
    assert signal.channels == ("C3", "Fz", "LEFT")
    np.testing.assert_allclose(signal.data, noise()[[2, 0, 1]] * 1e-6)
    with pytest.raises(InputError, match="ch_names has 2 names, and it has 3 EEG channels"):
        loaded(f"{file}[{own},duration=1,ch_names=C3+C4]")


def test_names_that_a_file_has_are_not_overwritten():
    writers.edf("a.edf", noise())
    with pytest.warns(DataWarning, match="ch_names has no effect"):
        assert loaded(two_trials("a.edf") + "[ch_names=O1+O2+Oz]")[0].channels == NAMES
