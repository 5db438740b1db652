import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eegbench
from eegbench import DataWarning, InputError
from eegbench_files.formats.clock import timing_of
from eegbench_files.options import Options
from tests.plugins.files import devices, writers
from tests.plugins.files.devices import UNIX
from tests.plugins.files.writers import NAMES, SFREQ, loaded, noise, table, two_trials

pytestmark = pytest.mark.filterwarnings("error::eegbench.DataWarning")

SECONDS = np.arange(4 * SFREQ) / SFREQ
PAUSED = SECONDS + 10 * (SECONDS >= 2)
CLOCKS = {
    "time": SECONDS,
    "Timestamp": UNIX + SECONDS,
    "timestamps": np.rint((UNIX + SECONDS) * 1000),
    "t": SECONDS * 1000,
    "time_us": np.rint(SECONDS * 1e6),
    "Time (s)": SECONDS.round(3),
    "unix_ts": np.rint((UNIX + SECONDS) * 1e9),
    "TIME": [f"23:59:{58 + s:06.3f}" if s < 2 else f"00:00:{s - 2:06.3f}" for s in SECONDS],
}


def with_clock(stamps, name="time", title=()):
    devices.save("a.csv", [*title, ",".join([name, *NAMES])], [stamps, *noise()])
    return two_trials("a.csv")


@pytest.mark.parametrize("name", CLOCKS)
def test_the_rate_comes_from_the_clock_and_one_that_contradicts_it_is_refused(name):
    with_clock(CLOCKS[name], name)
    assert loaded("trials.csv[unit=uV]")[0].sfreq == SFREQ
    with pytest.raises(InputError, match="sfreq is 125, but by its clock it has 128 Hz"):
        loaded("trials.csv[unit=uV,sfreq=125]")


def test_one_damaged_stamp_does_not_switch_the_clock_off():
    with pytest.raises(InputError, match="by its clock it has 128 Hz"):
        loaded(with_clock([*SECONDS[:9], "n/a", *SECONDS[10:]]) + "[unit=uV,sfreq=256]")


def test_a_counter_is_no_clock_and_no_rate_is_made_up():
    with pytest.raises(InputError, match="no sampling rate") as caught:
        loaded(with_clock(range(4 * SFREQ)) + "[unit=uV]")
    assert not any(map(str.isdigit, str(caught.value).partition("):")[2]))


def test_one_row_a_second_is_no_eeg():
    devices.mind_monitor("a.csv", noise(n_channels=4, seconds=30, sfreq=1), {}, 1)
    with pytest.raises(InputError, match="one row every 1 s, which is no EEG"):
        loaded(two_trials("a.csv"))


@given(
    st.sampled_from([125, 128, 200, 250, 256, 500]),
    st.sampled_from([1, 4, 12, 120]),
    st.sampled_from([0, 0.002, 0.02]),
    st.sampled_from([0, 3, 600]),
    st.integers(0, 99),
)
def test_jitter_bursts_and_drift_are_no_gap_and_a_pause_is_one(sfreq, burst, jitter, pause, seed):
    rng, n, at = np.random.default_rng(seed), 7200, 3600
    stamps = devices.bursts(n, sfreq * rng.uniform(0.998, 1.002), burst)
    stamps += np.repeat(rng.exponential(jitter, n // burst), burst) + pause * (np.arange(n) >= at)
    timing = timing_of(stamps, Options("a"))
    assert timing.sfreq == sfreq
    assert [round(stored_s * sfreq) for stored_s, _ in timing.resumptions] == [at] * bool(pause)
    for stored_s, clock_s in timing.resumptions:
        assert clock_s - stored_s == pytest.approx(pause, abs=0.1)


def test_one_lost_sample_shows_in_an_exact_clock():
    timing = timing_of(np.delete(UNIX + SECONDS, 100), Options("a"))
    assert np.array(timing.resumptions) * SFREQ == pytest.approx(np.array([[100, 101]]), abs=1e-3)


def edf_with_a_pause(path, uv):
    notes = ["+0.5\x14a\x14\0", "", "+12.5\x14sí\x14\0", "+5\x14lost\x14\0"]
    records = (f"+{t}\x14\x14\0{note}" for t, note in zip((0, 1, 12, 13), notes, strict=True))
    text = b"".join(each.encode().ljust(32, b"\0") for each in records)
    rows = [*uv, np.frombuffer(text, "<i2") * writers.STEP_UV]
    writers.edf(path, rows, [*NAMES, "EDF Annotations"], reserved="EDF+D")


def brainvision_with_a_pause(path, uv):
    writers.brainvision(path, uv)
    with open("a.vmrk", "a", encoding="utf-8") as file:
        file.write("Mk1=New Segment,,1,1,0,20200101100000000000\n")
        file.write("Mk2=New Segment,,257,1,0,20200101100012000000\n")


PAUSING = {
    "a.edf": edf_with_a_pause,
    "a.vhdr": brainvision_with_a_pause,
    "a.csv": lambda path, uv: with_clock(PAUSED, "time", ["sampling rate: eeg_128"]),
    "a.xdf": lambda path, uv: devices.xdf(path, uv, {64: 1, 320: 2}, SFREQ, 50 + PAUSED),
}


def starts(dataset):
    (recording,) = eegbench.recordings(dataset)
    return [round(trial.onset_s * SFREQ) for trial in recording.trials]


@pytest.mark.parametrize("file", PAUSING)
def test_onsets_follow_the_clock_through_a_pause_and_a_trial_across_it_is_named(file):
    PAUSING[file](file, noise())
    with pytest.warns(DataWarning, match="1 trial after a gap.*follow its clock"):
        assert starts(table(f"{file},1,a,0.5,1", f"{file},1,b,12.5,1")) == [64, 320]
    with pytest.raises(InputError, match=rf"row 3: the onset is at a time when {file} was not"):
        starts(table(f"{file},1,a,0.5,1", f"{file},1,b,2.5,1"))
    assert starts("trials.csv[clock=false]") == [64, 320]
    with pytest.warns(DataWarning, match=r"1 trial across a gap.*first is trials\.csv, row 3"):
        starts(table(f"{file},1,a,0,1", f"{file},1,b,1.5,1"))


@pytest.mark.parametrize(("file", "events"), [("a.edf", "annotations"), ("a.xdf", "Cues")])
def test_events_after_a_pause_cut_the_samples_of_their_time(file, events):
    PAUSING[file](file, noise())
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert starts(f"{file}[events={events},duration=1,outside=drop]") == [64, 320]
    said = [str(each.message) for each in caught if each.category is DataWarning]
    assert [text[:32] for text in said] == ["1 trial not within the recording"] * (file == "a.edf")


def test_bids_onsets_that_were_derived_from_sample_numbers_count_samples():
    Path("study/sub-1/eeg").mkdir(parents=True)
    edf_with_a_pause("study/sub-1/eeg/sub-1_eeg.edf", noise())
    rows = "onset\tduration\ttrial_type\tsample\n0.5\t1\ta\t64\n2.5\t1\tb\t320\n"
    Path("study/sub-1/eeg/sub-1_events.tsv").write_text(rows)
    assert starts("study") == [64, 320]


def test_a_label_that_is_held_gives_a_trial_for_each_epoch_of_the_clock():
    stamps = SECONDS + 4 * np.floor(SECONDS)
    columns = [stamps, *noise(), np.repeat(["p", "p", "k", "p"], SFREQ)]
    devices.save("a.csv", ["Time:128Hz,C3,C4,Fz,Label"], columns)
    (recording,) = eegbench.recordings("a.csv[events=label]")
    assert [(t.label, t.onset_s, t.duration_s) for t in recording.trials] == [
        (label, n, 1) for n, label in enumerate("ppkp")
    ]
