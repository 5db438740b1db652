import mne
import numpy as np
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.pipeline import make_pipeline

import eegbench
from eegbench import Method, from_pipeline

TINY = "demo[subjects=2,days=1,trials=3]"


def test_a_pipeline_gets_what_moabb_would_give_it(offer):
    from moabb.datasets.preprocessing import get_filter_pipeline

    seen = []

    class Spy(DummyClassifier):
        def fit(self, X, y):
            seen.append(X)
            return super().fit(X, y)

    offer(Method("spy", from_pipeline(Spy(), band_hz=(1, 40))))
    eegbench.run("spy[band_hz=8+32,start_s=0.5]", TINY, protocol="leave-one-out", out=None)

    recording = eegbench.recordings(TINY)[1]
    signal = recording.load()
    raw = mne.io.RawArray(signal.data, mne.create_info(list(signal.channels), signal.sfreq, "eeg"))
    raw = get_filter_pipeline(8, 32).transform(raw)
    events = [[round(trial.onset_s * signal.sfreq), 0, 1] for trial in recording.trials]
    epochs = mne.Epochs(raw, np.array(events), tmin=0.5, tmax=2, baseline=None)
    np.testing.assert_allclose(seen[0], epochs.get_data(units="uV")[..., :-1], atol=1e-9)


@pytest.mark.slow
def test_a_riemannian_pipeline_passes_the_checks_and_decodes_real_motor_imagery(offer, real_data):
    from pyriemann.classification import MDM
    from pyriemann.estimation import Covariances

    build = from_pipeline(make_pipeline(Covariances("oas"), MDM()), band_hz=(8, 32))
    offer(Method("mdm", build, summary="A test"))
    assert eegbench.check_plugin("mdm")["status"].iloc[-1] == "passed"
    real_data("physionet-mi")
    (accuracy,) = eegbench.run("mdm", "physionet-mi", protocol="per-day", out=None)["accuracy"]
    assert accuracy > 0.65


@pytest.mark.parametrize(
    ("band", "message"), [("1+128", "holds nothing from 128 Hz up"), ("30+8", "0 < low < high")]
)
def test_an_impossible_band_is_refused(offer, band, message):
    offer(Method("mine", from_pipeline(DummyClassifier(), band_hz=(1, 40))))
    with pytest.raises(eegbench.InputError, match=message):
        eegbench.run(f"mine[band_hz={band}]", TINY, out=None)
