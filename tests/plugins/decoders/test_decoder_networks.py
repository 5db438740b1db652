import numpy as np
import pytest

pytest.importorskip("torch")

import torch
from torch.nn.functional import avg_pool1d, batch_norm, pad

from eegbench import DataInfo, InputError, Signal, UnsupportedError
from eegbench.models import Network
from eegbench_decoders import network
from eegbench_decoders.networks import CroppedShallowNet, EEGNet, ShallowNet


def test_eegnet_has_the_parameters_of_its_papers_formula():
    n_channels, n_times, n_classes = 64, 128, 2
    blocks = 64 * 8 + 2 * 8 + n_channels * 16 + 2 * 16 + 16 * 16 + 16 * 16 + 2 * 16
    dense = n_classes * 16 * (n_times // 32) + n_classes
    net = EEGNet((n_channels, n_times), n_classes)
    assert sum(each.numel() for each in net.parameters()) == blocks + dense


def test_eegnets_weights_end_within_their_norms():
    X, y = np.random.default_rng(0).normal(size=(8, 4, 32)), np.arange(8) % 2
    net = Network(EEGNet, learning_rate=1, epochs=1, random_state=0).fit(X, y).module_
    assert net.spatial.weight.flatten(1).norm(dim=1).max().item() == pytest.approx(1, abs=1e-5)
    assert net.dense.weight.norm(dim=1).max().item() == pytest.approx(0.25, abs=1e-5)


def test_shallownets_one_convolution_is_its_two_in_turn():
    torch.manual_seed(0)
    net, windows = ShallowNet((5, 100), 3).eval(), torch.randn(4, 5, 100)
    series = net.norm(net.spatial(net.temporal(windows[:, None]))[:, :, 0])
    expected = net.dense(avg_pool1d(series**2, 35, 7).log().flatten(1))
    torch.testing.assert_close(net(windows), expected)


@pytest.mark.parametrize(("module", "samples"), [(EEGNet, 32), (ShallowNet, 47)])
def test_the_shortest_window_is_taken_and_a_shorter_one_refused(module, samples):
    def build(n_samples):
        return network(module.__name__, DataInfo("all", ("a", "b"), ("C3",), 128, n_samples / 128))

    fitted = build(samples).estimator().set_params(epochs=1)
    fitted.fit(np.random.default_rng(0).normal(size=(4, 1, samples)), np.arange(4) % 2)
    assert fitted.module_.dense.in_features > 0
    with pytest.raises(UnsupportedError, match="pooling needs"):
        build(samples - 1)


def test_eegnet_computes_its_authors_layers_in_their_order():
    torch.manual_seed(0)
    net, windows = EEGNet((5, 100), 3), torch.randn(8, 5, 100)
    maps = batch_norm(net.temporal(pad(windows[:, None], (31, 32))), None, None, training=True)
    torch.manual_seed(1)  # The same dropout in both.
    expected = net.dense(net.separable(net.spatial(maps)[:, :, 0]).flatten(1))
    torch.manual_seed(1)
    torch.testing.assert_close(net(windows), expected, atol=1e-3, rtol=0)


def test_shallownets_weights_end_within_their_norms():
    X, y = np.random.default_rng(0).normal(size=(8, 4, 47)), np.arange(8) % 2
    net = Network(ShallowNet, learning_rate=1, epochs=1, random_state=0).fit(X, y).module_
    layers = net.temporal, net.spatial, net.dense
    norms = [layer.weight.flatten(1).norm(dim=1).max().item() for layer in layers]
    assert norms == pytest.approx([2, 2, 0.5], abs=1e-5)


def test_the_crops_that_predict_cover_the_window():
    torch.manual_seed(0)
    net, windows = CroppedShallowNet((1, 517), 2).eval(), torch.randn(1, 1, 517, requires_grad=True)
    net(windows)[0, 0].backward()
    assert windows.grad[0, 0, :-4].all()  # The pooling leaves out a crop's last four samples.


@pytest.mark.parametrize(("params", "kept"), [({}, [0, 1]), ({"low_hz": 0.5}, [1, 1])])
def test_slow_waves_are_removed_unless_they_are_asked_for(params, kept):
    info = DataInfo("all", ("a", "b"), ("C3", "C4"), 128, 1)
    tones = np.sin(2 * np.pi * np.outer([2, 13], np.arange(2560) / 128))
    (step,) = network("EEGNet", info, **params).prepare
    filtered = step.apply(Signal(tones, 128, info.channels), **step.params).data
    assert filtered[:, 1024:1536].std(axis=1) * 2**0.5 == pytest.approx(kept, abs=0.02)
    with pytest.raises(InputError, match="from 50 to 40 Hz is empty"):
        network("EEGNet", info, low_hz=50)
