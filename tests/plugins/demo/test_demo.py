import numpy as np
import pytest

import eegbench


def samples_uv(params):
    recording = eegbench.recordings(f"demo[subjects=1,days=1,{params}]")[0]
    return recording.load().data * 1e6, recording.trials


def test_the_seed_decides_the_samples():
    first, again, other = (samples_uv(f"seed={seed}")[0] for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)


def test_the_signal_lies_in_the_trials_on_the_electrodes_of_their_class():
    planted, trials = samples_uv("signal=1")
    planted -= samples_uv("signal=0")[0]
    for trial in trials:
        onset = round(trial.onset_s * 256)
        strength = planted[:, onset : onset + 512].std(axis=1)
        assert list(strength > 1) == [trial.label == "yes", trial.label == "no"] * 8
        assert not planted[:, onset - 384 : onset].any()


def test_without_signal_and_drift_it_is_white_noise():
    noise = samples_uv("signal=0,drift=0")[0][:, : 70 * 256]
    of_second = noise.reshape(16, -1, 256).mean(axis=2)
    assert of_second.std() == pytest.approx(noise.std() / 16, rel=0.1)
    assert (
        samples_uv("signal=0")[0][:, : 70 * 256].reshape(16, -1, 256).mean(axis=2).std()
        > 5 * of_second.std()
    )


def test_blocks_put_each_class_together():
    assert [t.label for t in samples_uv("order=blocks,trials=2")[1]] == ["yes", "yes", "no", "no"]


def test_a_value_out_of_range_is_refused():
    with pytest.raises(eegbench.InputError, match="signal is -1"):
        samples_uv("signal=-1")
