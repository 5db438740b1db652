"""The three networks, each from (n, channels, 32) to logits, and how their authors train them."""

from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import elu, pad

from eegbench.models import Network
from eegbench_rivals.layers import GRU, Norm, dense, glorot, lstm, pooled


class Tripathi(nn.Module):
    def __init__(self, shape: tuple[int, ...], n_classes: int) -> None:
        super().__init__()
        self.input_norm = Norm(shape[0])
        self.temporal = dense(shape[0], 128, taps=10)
        self.norm = Norm(128)
        self.lstm = lstm(128, 256)
        self.head = nn.Sequential(
            Norm(256), dense(256, 128), nn.ReLU(), nn.Dropout(0.5), dense(128, n_classes)
        )

    def forward(self, windows: Tensor) -> Tensor:
        patches = pad(self.input_norm(windows), (4, 5)).unfold(2, 10, 1).transpose(1, 2)
        series = self.temporal(patches.flatten(2)).relu()
        series = self.norm(series.flatten(0, 1)).view_as(series)
        _, (state, _) = self.lstm(pooled(series, 2))
        return self.head(state[0])


class ThoughtViz(nn.Module):
    def __init__(self, shape: tuple[int, ...], n_classes: int) -> None:
        super().__init__()
        self.input_norm = Norm(1)
        self.temporal = dense(1, 32, taps=4)
        self.spatial = dense(32, 25, taps=shape[0])
        self.third = dense(1, 50, taps=4 * 25)
        self.fourth = dense(1, 100, taps=50 * 2)
        self.head = nn.Sequential(
            Norm(100), dense(100, 100), nn.ReLU(), Norm(100), dense(100, n_classes)
        )

    def forward(self, windows: Tensor) -> Tensor:
        windows = self.input_norm(windows.flatten(1).unsqueeze(1)).view_as(windows)
        # Windows and times go last, where a CPU multiplies such narrow matrices fastest.
        patches = windows.unfold(2, 4, 1).permute(1, 3, 0, 2).flatten(2)
        weights = self.temporal.weight.expand(len(patches), -1, -1)
        maps = torch.baddbmm(self.temporal.bias[:, None], weights, patches).relu_()
        series = pooled(self.spatial(maps.flatten(0, 1).T).view(len(windows), -1, 25).relu(), 3)
        series = pooled(self.third(series.unfold(1, 4, 1).flatten(2)).relu(), 3)
        return self.head(self.fourth(series.flatten(1)).relu())


class Jolly(nn.Module):
    def __init__(self, shape: tuple[int, ...], n_classes: int) -> None:
        super().__init__()
        self.temporal = glorot((4, 32), 32 * (1 + 4))
        self.temporal_norm = Norm(4)
        self.spatial = glorot((4, 2, shape[0]), shape[0] * (4 + 2))
        self.spatial_norm = Norm(8)
        self.gru = GRU(8, 30)
        self.head = nn.Sequential(
            Norm(30), dense(30, 100), nn.ReLU(), nn.Dropout(0.25), Norm(100), dense(100, n_classes)
        )

    def forward(self, windows: Tensor) -> Tensor:
        # The padded convolution as one matrix: a row for each filter and time.
        shifted = pad(self.temporal, (16, 15)).unfold(1, 32, 1).flip(1).flatten(0, 1)
        maps = self.temporal_norm((windows @ shifted.T).view(-1, 4, 32))
        series = torch.einsum("ncft,fdc->nfdt", maps.view(len(windows), -1, 4, 32), self.spatial)
        series = elu(self.spatial_norm(series.flatten(1, 2)))
        return self.head(self.gru(pooled(series.mT, 3)))

    def constrain(self) -> None:
        self.spatial.view(8, -1).renorm_(2, 0, 1.0)


_network = partial(Network, scaler=None, batch_size=128, keep="last")
_fixed_epochs = partial(_network, validation_share=0.25, patience=None)
_adam = partial(torch.optim.Adam, eps=1e-7, fused=True)


def tripathi(**params: Any) -> Network:
    return _network(Tripathi, optimizer=_adam, monitor="accuracy", **params)


def thoughtviz(**params: Any) -> Network:
    nesterov = partial(torch.optim.SGD, momentum=0.9, nesterov=True, fused=True)
    return _fixed_epochs(ThoughtViz, optimizer=nesterov, **params)


def jolly(**params: Any) -> Network:
    return _fixed_epochs(Jolly, optimizer=_adam, monitor="accuracy", **params)


def best_on_test(
    network: Network, X: np.ndarray, y: np.ndarray, folds: list[tuple[np.ndarray, np.ndarray]]
) -> dict[str, int]:
    """Return the parameters that train again up to the epoch with the best test accuracy."""
    seed = int(np.random.randint(2**31))
    network.set_params(random_state=seed)
    correct = np.zeros(network.epochs)
    for train, test in folds:
        if len(known := test[np.isin(y[test], y[train])]):
            network.fit(X[train], y[train], validation_data=(X[known], y[known]))
            correct += len(known) * np.array(network.details_["validation_accuracy"])
    return {"epochs": int(correct.argmax()) + 1, "random_state": seed}
