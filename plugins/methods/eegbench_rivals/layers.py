"""Layers that start and normalise as Keras's do, since the authors used Keras."""

import math

import torch
from torch import Tensor, nn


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


def lstm(n_in: int, units: int) -> nn.LSTM:
    layer = nn.LSTM(n_in, units, batch_first=True)
    inward, backward, bias, second_bias = layer.parameters()
    nn.init.xavier_uniform_(inward)
    nn.init.orthogonal_(backward)
    nn.init.zeros_(bias)
    nn.init.zeros_(second_bias).requires_grad_(False)
    nn.init.ones_(bias[units : 2 * units])  # The forget gate starts open.
    return layer


class GRU(nn.Module):
    """(n, times, features) to the last state, as in Keras before version 2.3.

    Unlike torch's, its gates are piecewise linear, and it resets the state before weighting it.
    """

    def __init__(self, n_in: int, units: int) -> None:
        super().__init__()
        self.inward = dense(n_in, 3 * units)
        self.backward = nn.Parameter(nn.init.orthogonal_(torch.empty(units, 3 * units)))

    def forward(self, series: Tensor) -> Tensor:
        sizes = [2 * len(self.backward), len(self.backward)]
        gate_inputs, inputs = self.inward(series.transpose(0, 1)).split(sizes, dim=-1)
        gate_weights, weights = self.backward.split(sizes, dim=-1)
        gate_inputs, state = 0.2 * gate_inputs + 0.5, series.new_zeros(len(series), sizes[1])
        for gate_input, own in zip(gate_inputs, inputs, strict=True):
            gates = nn.functional.hardtanh(gate_input.addmm(state, gate_weights, alpha=0.2), 0, 1)
            keep, reset = gates.chunk(2, dim=-1)
            state = own.addmm(reset * state, weights).tanh().lerp(state, keep)
        return state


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
