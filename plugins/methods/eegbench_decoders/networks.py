"""EEGNet and the shallow ConvNet, from (n, channels, times) at 128 Hz to logits."""

import torch
from torch import Tensor, nn


class EEGNet(nn.Module):
    def __init__(self, shape: tuple[int, ...], n_classes: int) -> None:
        super().__init__()
        n_channels, n_times = shape
        self.temporal = nn.Sequential(
            nn.ZeroPad1d((31, 32)), nn.Conv2d(1, 8, (1, 64), bias=False), nn.BatchNorm2d(8)
        )
        self.spatial = nn.Conv2d(8, 16, (n_channels, 1), groups=8, bias=False)
        self.separable = nn.Sequential(
            *_pooling(4),
            nn.ZeroPad1d((7, 8)),
            nn.Conv1d(16, 16, 16, groups=16, bias=False),
            nn.Conv1d(16, 16, 1, bias=False),
            *_pooling(8),
        )
        self.dense = nn.Linear(16 * (n_times // 32), n_classes)

    def forward(self, windows: Tensor) -> Tensor:
        series = self.spatial(self.temporal(windows.unsqueeze(1))).squeeze(2)
        return self.dense(self.separable(series).flatten(1))

    def constrain(self) -> None:
        self.spatial.weight.renorm_(2, 0, 1.0)
        self.dense.weight.renorm_(2, 0, 0.25)


def _pooling(size: int) -> list[nn.Module]:
    return [nn.BatchNorm1d(16), nn.ELU(), nn.AvgPool1d(size), nn.Dropout(0.5)]


class ShallowNet(nn.Module):
    def __init__(self, shape: tuple[int, ...], n_classes: int) -> None:
        super().__init__()
        n_channels, n_times = shape
        self.temporal = nn.Conv2d(1, 40, (1, 13), bias=False)
        self.spatial = nn.Conv2d(40, 40, (n_channels, 1), bias=False)
        self.norm = nn.BatchNorm1d(40)
        self.dropout = nn.Dropout(0.5)
        self.dense = nn.Linear(40 * ((n_times - 12 - 35) // 7 + 1), n_classes)

    def forward(self, windows: Tensor) -> Tensor:
        # Nothing lies between the two convolutions, so their product does the work of both.
        filters = torch.einsum(
            "sfc,ft->sct", self.spatial.weight[..., 0], self.temporal.weight[:, 0, 0]
        )
        series = self.norm(nn.functional.conv1d(windows, filters))
        power = nn.functional.avg_pool1d(series.square(), 35, 7)
        return self.dense(self.dropout(power.clamp(min=1e-6).log()).flatten(1))
