import numpy as np
import pytest

import eegbench
from eegbench import Dataset, DataWarning, Recording, Signal, Trial

SMALL = "demo[subjects=1,days=1,trials=6]"
ONCE = "repeated-6fold[repeats=1]"
CHANNELS = ("T7", "T8", "C3", "C4", "P7", "P8")


def run(method, dataset, protocol=ONCE):
    eegbench.run(method, dataset, protocol=protocol, jobs=1, out="out", progress=False)
    return sorted(eegbench.load_results("out"), key=lambda result: result["selected_on_test"])


@pytest.fixture
def planted(offer):
    """Offers 20 trials of 1 s, with a 27 Hz tone on P8 in one class."""

    def install(name="planted", sfreq=256, channels=CHANNELS, **marks):
        rng = np.random.default_rng(0)
        data = rng.normal(0, 5e-6, (len(channels), 20, sfreq))
        cycles = 27 * np.arange(sfreq) / sfreq + rng.uniform(size=(10, 1))
        data[-1, ::2] += 15e-6 * np.hanning(sfreq) * np.sin(2 * np.pi * cycles)
        signal = Signal(data.reshape(len(channels), -1), sfreq, channels, **marks)
        trials = [Trial(("left", "right")[at % 2], at, 1) for at in range(20)]
        offer(Dataset(name, lambda request: [Recording("S1", lambda: signal, trials)]))
        return name

    return install


@pytest.mark.slow
@pytest.mark.parametrize("method", ["wpd-lda", "dwt-lda"])
def test_a_default_run_shows_both_selections_and_finds_the_signal(method):
    nested, paper = run(method, SMALL)
    assert (nested["plugin"], paper["plugin"]) == (method, f"{method}[selection=paper]")
    assert (nested["held_out"], paper["held_out"]) == (True, False)
    assert paper["nested_accuracy"] == nested["accuracy"] > 0.8
    assert nested["feature_shape"] == [42 if method == "wpd-lda" else 7, 11, 16]
    assert nested["whole_recording_steps"] == ["notch", "detect_bad", "picard_ica"]
    assert {len(fold["selected"]) for fold in nested["details"]} == {10}


@pytest.mark.slow
def test_on_pure_noise_only_the_papers_selection_beats_chance():
    noise = "demo[subjects=4,days=1,trials=21,seconds=1.2,signal=0,drift=0]"
    nested, paper = run("wpd-lda[ica=false]", noise)
    # Three standard errors of 168 guesses are 11.6 points.
    assert paper["accuracy"] > 0.68
    assert abs(nested["accuracy"] - 0.5) < 0.116


@pytest.mark.parametrize(("method", "band"), [("wpd-lda", "26-28 Hz"), ("dwt-lda", "16-32 Hz")])
def test_the_result_names_the_planted_channel_and_band(planted, method, band):
    settings = "selection=nested,statistics=energy,keep=1,ica=false,reference=none,reject=none"
    (result,) = run(f"{method}[{settings}]", planted(sfreq=512))
    assert result["accuracy"] == 1
    for fold in result["details"]:
        assert fold["selected"] == [{"channel": "P8", "band": band, "statistic": "energy"}]


@pytest.mark.parametrize(("reject", "n_trials"), [("marked", 18), ("none", 20)])
def test_the_users_marks_are_followed_and_recorded(planted, reject, n_trials):
    dataset = planted(bad_channels=["T8"], bad_spans_s=[(2.5, 3.5)])
    (result,) = run(f"dwt-lda[selection=nested,ica=false,mains_hz=0,reject={reject}]", dataset)
    used = {each["channel"] for fold in result["details"] for each in fold["selected"]}
    assert (result["n_trials"], "T8" in used) == (n_trials, reject == "none")
    assert result["whole_recording_steps"] == []
    if reject == "marked":
        (note,) = result["notes"]
        assert (note["dropped_channels"], note["dropped_trials"]) == (["T8"], [2, 3])


@pytest.mark.parametrize(
    ("method", "sfreq", "n_bands", "missing"),
    [("wpd", 128, 13, "70-128 Hz"), ("wpd", 160, 18, "80-128 Hz"), ("dwt", 128, 6, "64-128 Hz")],
)
def test_slow_data_keeps_the_bands_that_exist(planted, method, sfreq, n_bands, missing):
    with pytest.warns(DataWarning, match=missing):
        (result,) = run(f"{method}-lda[selection=nested,ica=false]", planted(sfreq=sfreq))
    assert result["feature_shape"][0] == n_bands
    assert result["notes"][0]["missing_bands"] == missing


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ("window_s=3", "Choose a shorter window"),
        ("window_s=0", "one sample or more"),
        ("keep=0", "Give 1 or more"),
        ("combine=0", "Give 1 or more"),
        ("inner_folds=1", "Give 2 or more"),
        ("mains_hz=-50", "0 for no notch"),
        ("statistics=slop", "Did you mean 'slope'"),
    ],
)
def test_bad_parameters_are_refused(cli, settings, remedy):
    outcome = cli("run", "--plugin", f"wpd-lda[{settings}]", "--dataset", SMALL)
    assert outcome.status == 2
    assert remedy in " ".join(outcome.err.split())


def test_one_channel_cannot_be_its_own_reference(planted):
    dataset = planted(channels=["Cz"])
    with pytest.raises(eegbench.UnsupportedError, match="reference=none"):
        run("dwt-lda", dataset)
    assert run("dwt-lda[reference=none]", dataset)[0]["accuracy"] > 0.9
