import numpy as np
import pytest

pytest.importorskip("torch")

import torch
from torch import nn

from eegbench_dauvilliers.network import PairNetwork, classifier

OPTIMISED = [(16, 7), (32, 5), (32, 3), (64, 3)]


@pytest.mark.parametrize(
    ("variant", "shape", "blocks", "norms", "dense"),
    [
        ("optimised", (225, 153), OPTIMISED, 2, [64, 64, 1]),
        ("baseline", (1281, 1891), OPTIMISED + [(96, 3)] * 3, 3, [64, 1]),
    ],
)
def test_each_variant_has_the_papers_layers(variant, shape, blocks, norms, dense):
    with torch.device("meta"):  # Shapes without the arithmetic.
        network = PairNetwork(variant, shape, 2)
        assert network(torch.zeros(2, *shape)).shape == (2, 2)

    def layers(kind):
        return [layer for layer in network.layers if isinstance(layer, kind)]

    found = [(c.out_channels, c.kernel_size[0], c.stride[0]) for c in layers(nn.Conv2d)]
    assert found == [(*block, stride) for block in blocks for stride in (1, 2)]
    assert len(layers(nn.BatchNorm2d)) == norms
    assert [layer.out_features for layer in layers(nn.Linear)] == dense


def test_two_classes_train_on_binary_cross_entropy():
    network, images = PairNetwork("optimised", (9, 3), 2), torch.linspace(0, 9, 54).view(2, 9, 3)
    logits, y = network.layers(images[:, None])[:, 0], torch.tensor([0, 1])
    expected = nn.functional.binary_cross_entropy_with_logits(logits, y.float())
    assert nn.functional.cross_entropy(network(images), y).item() == pytest.approx(expected.item())


def test_it_trains_on_an_odd_number_of_tiny_images_of_several_classes():
    X = np.random.default_rng(0).random((5, 4, 1), np.float32)
    fitted = classifier("baseline", 2, 2e-5).fit(X, np.array([0, 2, 5, 0, 2]))
    assert fitted.classes_.tolist() == [0, 2, 5]
    assert fitted.predict_proba(X).sum(axis=1) == pytest.approx(1)
    assert len(fitted.details_["training_loss"]) == 2
