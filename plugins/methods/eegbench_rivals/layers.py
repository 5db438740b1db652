"""Layers that start and normalise as Keras's do, since the authors used Keras."""

import math
from typing import TypeVar

import torch
from torch import Tensor, nn

Recurrent = TypeVar("Recurrent", nn.LSTM, nn.GRU)


def dense(n_in: int, n_out: int, taps: int = 1) -> nn.Linear:
    """With ``taps``, a convolution of unfolded input, which a CPU runs faster than torch's own."""
    layer = nn.Linear(n_in * taps, n_out)
    layer.weight = glorot((n_out, n_in * taps), taps * (n_in + n_out))
    nn.init.zeros_(layer.bias)
    return layer


def glorot(shape: tuple[int, ...], fans: int) -> nn.Parameter:
    """``fans`` is the sum of the fan in and the fan out."""
    bound = math.sqrt(6 / fans)
    return nn.Parameter(torch.empty(shape).uniform_(-bound, bound))


def recurrent(kind: type[Recurrent], n_in: int, units: int) -> Recurrent:
    layer = kind(n_in, units, batch_first=True)
    inward, backward, bias, second_bias = layer.parameters()
    nn.init.xavier_uniform_(inward)
    nn.init.orthogonal_(backward)
    nn.init.zeros_(bias)
    nn.init.zeros_(second_bias).requires_grad_(False)
    if kind is nn.LSTM:
        nn.init.ones_(bias[units : 2 * units])  # The forget gate starts open.
    return layer


class Norm(nn.BatchNorm1d):
    """Its running statistics start from the first batch. From 0 and 1, they would need more
    batches than a small dataset has to reach an input in millivolts or microvolts.
    """

    def __init__(self, width: int) -> None:
        super().__init__(width, eps=1e-3)

    def forward(self, batch: Tensor) -> Tensor:
        self.momentum = max(0.1, 1 / (int(self.get_buffer("num_batches_tracked")) + 1))
        return super().forward(batch)


def pooled(series: Tensor, size: int) -> Tensor:
    """Return the maximum of each ``size`` times of (n, times, filters), dropping the rest."""
    return nn.functional.max_pool2d(series.mT.unsqueeze(2), (1, size)).squeeze(2).mT
