import numpy as np
import pytest

import eegbench
from eegbench import DataInfo, Signal
from eegbench_decoders import band_pass, filterbank
from eegbench_decoders.tangent import regression


def info(sfreq):
    return DataInfo("all", ("a", "b"), ("C3", "C4"), sfreq, 2.0)


@pytest.mark.parametrize(("sfreq", "count", "last"), [(256, 20, "42-44"), (64, 14, "30-32")])
def test_the_bank_holds_the_bands_that_the_rate_does(sfreq, count, last):
    bands = filterbank(info(sfreq)).feature.partition("=")[2].rstrip("]").split("+")
    assert (bands[0], len(bands), bands[-1]) == ("4-6", count, last)


def test_it_selects_the_one_band_and_channel_whose_power_differs():
    y = np.arange(40) % 2
    powers = np.exp(np.random.default_rng(0).normal(0, 0.1, (40, 3, 2)))
    powers[y == 1, 2, 1] *= 2
    X = powers[..., np.newaxis] * np.eye(2)
    fitted = regression(3, 1).fit(X, y)
    selected = fitted[:-1].transform(X)[:, 0]
    assert selected == pytest.approx(np.log(powers[:, 2, 1]) - np.log(powers[:, 2, 1]).mean())


def test_alignment_undoes_a_subjects_gain_after_the_filter():
    def prepared(gain, align):
        signal = Signal(gain * np.random.default_rng(0).normal(size=(2, 1024)), 128, ["C3", "C4"])
        for step in filterbank(info(128), align=align).prepare:
            signal = step.apply(signal, **step.params)
        return signal.data

    assert prepared(1e-4, align=True) == pytest.approx(prepared(1e-6, align=True))
    assert prepared(1e-4, align=False) == pytest.approx(100 * prepared(1e-6, align=False))


@pytest.mark.parametrize(("sfreq", "kept"), [(256, [0, 1, 1, 0]), (64, [0, 1, 1])])
def test_the_band_pass_drops_offsets_and_what_lies_above(sfreq, kept):
    tones_hz = [0, 10, 20, 100][: len(kept)]
    data = np.cos(2 * np.pi * np.outer(tones_hz, np.arange(20 * sfreq) / sfreq)).sum(axis=0)
    middle = band_pass(Signal(data[np.newaxis], sfreq, ["C3"]), (1, 40)).data[0, 10 * sfreq :]
    assert abs(np.fft.rfft(middle[:sfreq]))[tones_hz] * 2 / sfreq == pytest.approx(kept, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("dataset", "least"), [("ssvep-exo", 0.7), ("physionet-mi", 0.8)])
def test_its_defaults_decode_the_real_controls(dataset, least, real_data):
    real_data(dataset)
    (result,) = eegbench.run("filterbank-lr", dataset, protocol="per-day", jobs=1).itertuples()
    assert result.held_out
    assert result.accuracy >= least
