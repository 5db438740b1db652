import numpy as np
import pytest

pytest.importorskip("torch")

import torch

from eegbench_kumar.network import SigmoidNetwork


def test_it_is_three_sigmoid_layers_on_squared_error():
    X, y = np.random.default_rng(0).normal(size=(30, 4)), np.arange(30) % 3
    network = SigmoidNetwork(8, 1, 0).fit(X, y)
    outputs = rows = torch.tensor((X - X.mean(axis=0)) / X.std(axis=0)).float()
    for layer in network.module_[::2]:
        outputs = layer(outputs).sigmoid()
    outputs = outputs.detach().numpy()
    assert [layer.out_features for layer in network.module_[::2]] == [8, 8, 3]
    assert network.predict_proba(X) == pytest.approx(outputs / outputs.sum(1)[:, None], abs=1e-6)
    loss = network.loss(network.module_(rows), torch.tensor(y)).item()
    assert loss == pytest.approx(np.mean((outputs - np.eye(3)[y]) ** 2))
