"""Each step against a planted signal, or against MNE called by hand."""

from dataclasses import replace

import mne
import numpy as np
import pytest

from eegbench import DataInfo, InputError, Signal, UnsupportedError
from eegbench.data.trials import TrialSpan
from eegbench.plugin_api.registry import Registry
from eegbench.runner.preparing import SharedSteps
from eegbench.runner.study import StudyOptions

CAP = tuple("Fp1 Fp2 F3 Fz F4 C3 Cz C4 P3 Pz P4 O1 O2".split())
SFREQ, SECONDS = 250, 20
TIMES = np.arange(SFREQ * SECONDS) / SFREQ
CUTS = [TrialSpan("a", n * SFREQ, SFREQ, None, {}) for n in range(SECONDS)]
REGISTRY = Registry()


def noise(**fields):
    data = np.random.default_rng(0).laplace(0, 2e-6, (len(CAP), len(TIMES)))
    return Signal(data, SFREQ, CAP, **fields)


def prepared(signal, *steps, **options):
    info = DataInfo("all", ("a", "b"), signal.channels, signal.sfreq, 1.0)
    before = signal.data.copy()
    outcome = SharedSteps.of(StudyOptions.read(REGISTRY, steps, **options), info).apply(
        signal, CUTS
    )
    assert np.array_equal(signal.data, before)
    return outcome


def tones(*hz):
    wave = sum(1e-5 * np.sin(2 * np.pi * each * TIMES) for each in hz) + 4e-3
    return Signal(np.tile(wave, (len(CAP), 1)), SFREQ, CAP, mains_hz=50)


def gain(signal, hz):
    middle = signal.data[0, round(5 * signal.sfreq) : round(15 * signal.sfreq)]
    return 2 * abs(np.fft.rfft(middle)[10 * hz]) / len(middle) / 1e-5


@pytest.mark.parametrize(
    ("step", "kept", "removed"),
    [
        ("bandpass[band_hz=8+30]", [15], [2, 100]),
        ("bandpass[band_hz=8+30,design=fir]", [15], [2, 50, 100]),
        ("bandpass[band_hz=0+30]", [2, 15], [100]),
        ("bandpass[band_hz=8+none]", [50, 100], [2]),
        ("notch", [2, 15], [50, 100]),
        ("notch[freq_hz=100]", [2, 15, 50], [100]),
        ("resample[sfreq=64]", [2, 15], [14, 28]),  # Where 50 and 100 Hz would fold to.
    ],
)
def test_filters_keep_and_remove_the_right_tones(step, kept, removed):
    signal, _ = prepared(tones(2, 15, 50, 100), step)
    assert [gain(signal, hz) for hz in kept] == pytest.approx([1] * len(kept), abs=0.02)
    assert max(gain(signal, hz) for hz in removed) < 0.02


@pytest.mark.parametrize("sfreq", [64, 100, 333])
def test_resampling_moves_nothing_in_time(sfreq):
    whole = tones(3)
    signal, _ = prepared(replace(whole, data=whole.data[:, :-7]), f"resample[sfreq={sfreq}]")
    expected = 1e-5 * np.sin(2 * np.pi * 3 * np.arange(signal.data.shape[1]) / sfreq) + 4e-3
    assert np.abs(signal.data[0] - expected)[sfreq:-sfreq].max() < 1e-7


def test_a_notch_needs_to_know_the_mains():
    with pytest.raises(UnsupportedError, match=r"notch\[freq_hz=50\]"):
        prepared(noise(), "notch")


def test_references_are_taken_before_channels_are_chosen():
    data = noise().data
    average, _ = prepared(noise(), "reference", channels="occipital")
    assert np.allclose(average.data, data[-2:] - data.mean(axis=0), atol=1e-15)
    named, _ = prepared(noise(), "reference[to=C3+C4]", channels="Fp1")
    assert np.allclose(named.data, data[0] - data[[5, 7]].mean(axis=0), atol=1e-15)


def test_a_marked_channel_stays_out_of_the_average():
    signal, _ = prepared(noise(bad_channels=["Fp1"]), "reference")
    assert np.abs(signal.data[1:].mean(axis=0)).max() < 1e-15


def test_alignment_mixes_in_no_channel_that_was_left_out():
    other = noise()
    other.data[-1] *= 50
    first, second = (prepared(each, "align", channels="frontal")[0] for each in (noise(), other))
    assert np.array_equal(first.data, second.data)


@pytest.mark.parametrize("fault", ["flat", "noisy", "marked", "named"])
def test_a_bad_channel_is_restored_from_a_smooth_field(fault):
    places = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    field = np.array([places[name][1] + places[name][2] for name in CAP])
    true = np.outer(1e-4 * field + 2e-5, np.sin(2 * np.pi * 10 * TIMES))
    data = true.copy()
    data[6] = {"flat": 0, "noisy": 1e3 * noise().data[0]}.get(fault, -true[6])
    given = Signal(data, SFREQ, CAP, bad_channels=["Cz"] if fault == "marked" else [])
    signal, _ = prepared(given, "interpolate[channels=Cz]" if fault == "named" else "interpolate")
    assert signal.notes["interpolated"] == ["Cz"]
    assert np.abs(signal.data[6] - true[6]).max() < 0.05 * true[6].max()
    assert np.array_equal(np.delete(signal.data, 6, 0), np.delete(data, 6, 0))


def test_rejection_drops_the_trials_that_mne_drops():
    signal = noise()
    signal.data[3, [2 * SFREQ, 8 * SFREQ - 1]] += 2e-4  # A trial's first sample, and one's last.
    signal.data[5, 12 * SFREQ + 9], signal.data[5, 12 * SFREQ + 90] = 8e-5, -8e-5
    epochs = signal.data.reshape(len(CAP), SECONDS, SFREQ).swapaxes(0, 1)
    info = mne.create_info(CAP, SFREQ, "eeg")
    theirs = mne.EpochsArray(epochs, info, reject={"eeg": 150e-6}, verbose="error").selection
    assert list(np.flatnonzero(prepared(signal, "reject")[1])) == list(theirs)
    assert sorted(set(range(SECONDS)) - set(theirs)) == [2, 7, 12]
    assert prepared(signal, "reject", channels="occipital")[1] == [True] * SECONDS
    assert list(np.flatnonzero(~np.array(prepared(signal, "reject", window="0.5+1")[1]))) == [7]


@pytest.mark.slow
@pytest.mark.parametrize("has_eog", [True, False])
def test_ica_removes_blinks_and_keeps_the_rest(has_eog):
    blinks = sum(
        2e-4 * np.exp(-(((TIMES - at) / 0.08) ** 2)) for at in np.arange(0.7, SECONDS, 1.3)
    )
    clean = noise(eog=(blinks + noise().data[0][::-1])[np.newaxis] if has_eog else None)
    spread = np.linspace(1, 0, len(CAP)) ** 3
    signal, _ = prepared(replace(clean, data=clean.data + np.outer(spread, blinks)), "ica")
    assert signal.notes["ica_removed"] == 1
    assert signal.data[0].std() < 0.1 * blinks.std()
    assert np.corrcoef(signal.data[-1], clean.data[-1])[0, 1] > 0.98


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (["bandpas"], "Did you mean 'bandpass'?"),
        (["bandpass[band=1+40]"], "Did you mean 'band_hz'?"),
        (["bandpass[band_hz=40+1]"], "the lower first"),
        (["resample[sfreq=64]", "bandpass"], "a 64 Hz recording holds nothing from 32 Hz up"),
        (["reference[to=Czz]"], "Did you mean 'Cz'?"),
        (["reject[limit_uv=0]"], "more than 0"),
        (["ica[components=14]"], "as there are channels, 13"),
    ],
)
def test_a_wrong_step_is_refused_as_it_is_built(steps, message):
    info = DataInfo("all", ("a", "b"), CAP, SFREQ, 1.0)
    with pytest.raises(InputError) as refusal:
        SharedSteps.of(StudyOptions.read(REGISTRY, steps), info)
    assert message in str(refusal.value)
