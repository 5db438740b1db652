from dataclasses import replace

import mne
import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import eegbench
from eegbench import Dataset, Decoder, Method, Recording, Signal, Step, Trial
from eegbench_moabb import to_moabb

pytestmark = pytest.mark.filterwarnings("ignore:.*Using the:eegbench.DataWarning")


def flicker_power(epochs):
    """A quarter of a hertz a bin, for trials of exactly four seconds."""
    return np.log(np.abs(np.fft.rfft(epochs)[..., [52, 68, 84]])).reshape(len(epochs), -1)


def pipeline():
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    return make_pipeline(FunctionTransformer(flicker_power), lda)


def band_pass(signal):
    data = mne.filter.filter_data(signal.data, signal.sfreq, 8, 32, method="iir", verbose="error")
    return replace(signal, data=data)


def build(data):
    return Decoder(pipeline, lambda windows: windows.data * 1e6, prepare=[Step(band_pass)])


def scores_in_eegbench(dataset, **options):
    """Return the accuracy on each subject's each session, when trained on the other sessions."""
    protocol = "leave-one-out[unit=session]"
    eegbench.run(
        "flicker", dataset, protocol=protocol, jobs=1, progress=False, out="out", **options
    )
    (result,) = eegbench.load_results("out")
    rows = result.predictions()
    return (rows.label == rows.predicted).groupby([rows.subject, rows.session]).mean().tolist()


def scores_in_moabb(dataset, paradigm):
    from moabb.evaluations import CrossSessionEvaluation

    evaluation = CrossSessionEvaluation(paradigm, [dataset], hdf5_path="moabb", overwrite=True)
    return evaluation.process({"flicker": pipeline()}).sort_values(["subject", "session"]).score


def test_moabb_cuts_exactly_our_trials_even_at_the_edges_of_a_recording(offer):
    from moabb.paradigms import MotorImagery

    class Unfiltered(MotorImagery):
        def _get_raw_pipelines(self):
            return [None]

    volts = np.random.default_rng(0).normal(0, 1e-5, (2, 384))
    trials = [Trial(label, second, 1.0) for second, label in enumerate(["bad", "/iy/", "0"])]
    listed = [
        Recording("Zoë", lambda: Signal(volts, 128, ["C3", "C4"]), trials, "monday"),
        Recording("Zoë", lambda: Signal(volts[::-1], 128, ["C4", "C3"]), trials, "friday"),
    ]
    offer(Dataset("edges", lambda request: listed))
    dataset = to_moabb("edges")
    epochs, labels, about = Unfiltered().get_data(dataset)
    expected = np.tile(volts.reshape(2, 3, 128).swapaxes(0, 1), (2, 1, 1))
    np.testing.assert_allclose(epochs, expected * 1e6)
    assert labels.tolist() == ["_bad", "/iy/", "0"] * 2
    assert about.session.tolist() == list("000111")
    assert dataset.subject_names == {1: "Zoë"}


def test_other_subjects_get_another_code_since_moabb_keeps_scores_by_it():
    demo = "demo[subjects=2,days=1,trials=2]"
    codes = [to_moabb(demo, subjects=subject).code for subject in ("S01", "S02", "S01")]
    assert codes[0] == codes[2] != codes[1]


@pytest.mark.slow
def test_real_recordings_score_the_same_in_both_harnesses(real_data, offer):
    from moabb.paradigms import SSVEP

    real_data("ssvep-exo")
    offer(Method("flicker", build))
    ours = scores_in_eegbench("ssvep-exo")
    paradigm = SSVEP(fmin=8, fmax=32, n_classes=3)
    theirs = scores_in_moabb(to_moabb("ssvep-exo", paradigm="ssvep"), paradigm)
    print("eegbench", np.round(ours, 4), np.mean(ours), "\nMOABB", theirs.to_numpy(), theirs.mean())
    assert len(ours) == 12
    assert len(set(ours)) > 3
    np.testing.assert_allclose(ours, theirs, atol=1e-6)


def test_real_recordings_are_the_same_through_moabbs_own_loader(real_data, server, tmp_path):
    direct = eegbench.recordings(
        "ssvep-exo[start_s=2,stop_s=4]",
        task="all",
        subjects="subject01",
        data_dir=real_data("ssvep-exo"),
    )
    for number, recording in enumerate(direct, start=1):
        # MOABB's copy has the events in a trigger channel.
        raw = mne.io.read_raw_fif(recording.files[0], preload=True, verbose="error")
        info = mne.create_info(["STI 014"], 256, "stim")
        trigger = mne.io.RawArray(np.zeros((1, raw.n_times)), info, verbose="error")
        raw.add_channels([trigger], force_update_info=True)
        raw.add_events(mne.read_events(recording.files[1], verbose="error"))
        raw.save(file := tmp_path / f"subject01_run{number}_raw.fif", verbose="error")
        server.files[file.name] = file.read_bytes()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EEGBENCH_DATA", str(tmp_path / "data"))
        through = eegbench.recordings("moabb:Kalunga2016", subjects="1")
    for ours, theirs in zip(direct, through, strict=True):
        assert [replace(t, label=t.label.removesuffix("Hz")) for t in ours.trials] == theirs.trials
        np.testing.assert_array_equal(ours.load().data, theirs.load().data)
