"""Each network against its authors' layers, written out with torch's own convolutions."""

import numpy as np
import pytest

pytest.importorskip("torch")

import torch
from torch.nn.functional import batch_norm, conv1d, conv2d, elu, max_pool1d, pad

import eegbench
from eegbench import DataInfo, InputError, Signal
from eegbench_rivals import jolly, stop_theta_and_alpha, thoughtviz, tripathi
from eegbench_rivals.layers import Norm
from eegbench_rivals.networks import Jolly, ThoughtViz, Tripathi

INFO = DataInfo("digits", ("a", "b"), ("C3",), 128.0, 10.0)


def norm(batch):
    return batch_norm(batch, None, None, training=True, eps=1e-3)


def plain_tripathi(net, windows):
    series = conv1d(pad(norm(windows), (4, 5)), net.temporal.weight.view(128, 14, 10)).relu()
    return net.lstm(max_pool1d(norm(series), 2).mT)[0][:, -1]


def plain_thoughtviz(net, windows):
    maps = conv2d(norm(windows[:, None]), net.temporal.weight.view(32, 1, 1, 4)).relu()
    maps = conv2d(maps, net.spatial.weight.view(25, 14, 32, 1).transpose(1, 2)).relu()
    image = max_pool1d(maps[:, :, 0], 3).mT
    assert image.shape[1:] == (9, 25)
    maps = conv2d(image[:, None], net.third.weight.view(50, 1, 25, 4).mT).relu()
    image = max_pool1d(maps[..., 0], 3)
    return conv2d(image[:, None], net.fourth.weight.view(100, 1, 2, 50).mT).relu().flatten(1)


def plain_jolly(net, windows):
    maps = norm(conv2d(pad(windows[:, None], (15, 16)), net.temporal.view(4, 1, 1, 32)))
    series = elu(norm(conv2d(maps, net.spatial.view(8, 1, 14, 1), groups=4)))[:, :, 0]
    return net.gru(max_pool1d(series, 3).mT)


@pytest.mark.parametrize(
    ("module", "plain"),
    [(Tripathi, plain_tripathi), (ThoughtViz, plain_thoughtviz), (Jolly, plain_jolly)],
)
def test_the_fast_layers_compute_the_authors_convolutions(module, plain):
    torch.manual_seed(0)
    net, windows = module((14, 32), 10), torch.randn(6, 14, 32)
    assert net(windows).shape == (6, 10)
    net.head = torch.nn.Identity()
    torch.testing.assert_close(net(windows), plain(net, windows), atol=1e-4, rtol=0)


def test_one_batch_is_enough_to_normalise_microvolts_with_their_offsets():
    layer, batch = Norm(2), 4200 + 30 * torch.randn(500, 2)
    torch.testing.assert_close(layer(batch), layer.eval()(batch), atol=0.01, rtol=0)


def test_jollys_spatial_filters_end_within_their_norm():
    X = np.random.default_rng(0).normal(size=(16, 14, 32))
    network = jolly(INFO, epochs=1, learning_rate=1).estimator().fit(X, np.arange(16) % 2)
    assert network.module_.spatial.norm(dim=2).max().item() == pytest.approx(1, abs=1e-5)


def test_the_band_stop_takes_theta_and_alpha_and_keeps_the_offset():
    tones_hz = [0, 2, 8, 10, 25, 50]
    data = np.cos(2 * np.pi * np.outer(tones_hz, np.arange(1280) / 128)).sum(axis=0)
    middle = stop_theta_and_alpha(Signal(data[np.newaxis], 128, ["C3"])).data[0, 512:640]
    amplitudes = abs(np.fft.rfft(middle))[tones_hz] / [128, *[64] * 5]
    assert amplitudes == pytest.approx([1, 1, 0, 0, 1, 1], abs=0.02)


@pytest.mark.parametrize("build", [tripathi, thoughtviz, jolly])
def test_windows_are_32_samples_in_steps_of_8_and_epochs_must_be_some(build):
    decoder = build(INFO)
    assert (decoder.window.length_s * decoder.sfreq, decoder.window.step_s * 128) == (32, 8)
    with pytest.raises(InputError, match="epochs is 0"):
        build(INFO, epochs=0)


def test_jollys_choice_of_epoch_is_the_best_on_the_test_rows():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(60, 2, 32)), np.arange(60) % 2
    train, test = np.arange(20), np.arange(20, 60)
    decoder = jolly(INFO, epochs=6, learning_rate=0.05, selection="paper")
    chosen = decoder.choice_on_test.choose(X, y, [(train, test)])
    scores = [
        decoder.estimator()
        .set_params(**chosen | {"epochs": epochs})
        .fit(X[train], y[train])
        .score(X[test], y[test])
        for epochs in range(1, 7)
    ]
    assert chosen["epochs"] == np.argmax(scores) + 1


def test_jollys_choice_on_the_test_rows_marks_the_result():
    X = np.random.default_rng(0).normal(0, 10, (30, 2, 32))
    scores = eegbench.run(
        "jolly-cnn-gru[epochs=2,selection=paper]",
        eegbench.from_arrays(X, np.arange(30) % 2, 128),
        protocol=[(np.arange(20), np.arange(20, 30))],
        progress=False,
    ).iloc[0]
    assert scores["selected_on_test"]
    assert not scores["held_out"]
    assert 0 <= scores["nested_accuracy"] <= 1
