"""EEGNet and the shallow ConvNet, from (n, channels, times) at 128 Hz to logits."""

import torch
from torch import Tensor, nn

_CROP_RANGE = (47, 128)  # Samples: from the shortest that the pooling takes, to one second.


class EEGNet(nn.Module):
    def __init__(self, shape: tuple[int, ...], n_classes: int) -> None:
        super().__init__()
        n_channels, n_times = shape
        self.temporal = nn.Conv2d(1, 8, (1, 64), bias=False)
        self.norm = nn.BatchNorm1d(8)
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
        # The authors filter every channel, normalise, and then mix. Mixing first is far cheaper,
        # and gives the same, since the next layer normalises each mixture again.
        mixed = self.spatial.weight.flatten(1) @ windows
        series = _filtered(mixed.unflatten(1, (8, 2)), self.temporal.weight[:, 0])
        series = self.norm(series.flatten(2)).view_as(mixed)
        return self.dense(self.separable(series).flatten(1))

    def constrain(self) -> None:
        self.spatial.weight.renorm_(2, 0, 1.0)
        self.dense.weight.renorm_(2, 0, 0.25)


def _filtered(series: Tensor, filters: Tensor) -> Tensor:
    """A convolution padded to the same length, through the FFT, which suits long filters."""
    n_times, n_taps = series.shape[-1], filters.shape[-1]
    size = n_times + n_taps
    spectrum = torch.fft.rfft(series, size) * torch.fft.rfft(filters.flip(-1), size)
    return torch.fft.irfft(spectrum, size)[..., n_taps // 2 : n_taps // 2 + n_times]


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
        return self.dense(self.dropout(power.clamp(1e-7, 1e4).log()).flatten(1))

    def constrain(self) -> None:
        self.temporal.weight.renorm_(2, 0, 2.0)
        self.spatial.weight.renorm_(2, 0, 2.0)
        self.dense.weight.renorm_(2, 0, 0.5)


class CroppedShallowNet(ShallowNet):
    """Trains on a random crop of each window, and predicts by the mean logits of its crops."""

    def __init__(self, shape: tuple[int, ...], n_classes: int) -> None:
        n_channels, n_times = shape
        self.crop = min(max(n_times // 2, _CROP_RANGE[0]), _CROP_RANGE[1])
        super().__init__((n_channels, self.crop), n_classes)

    def forward(self, windows: Tensor) -> Tensor:
        crops = windows.unfold(2, self.crop, 1).transpose(1, 2)
        n_windows, n_starts = crops.shape[:2]
        if self.training:
            starts = torch.randint(n_starts, (n_windows,))
            return super().forward(crops[torch.arange(n_windows), starts])
        # Crops that overlap by about half, from the first to the last.
        starts = torch.linspace(0, n_starts - 1, 2 * n_starts // self.crop + 2).long()
        logits = super().forward(crops[:, starts].flatten(0, 1))
        return logits.view(n_windows, len(starts), -1).mean(dim=1)
