"""How trials become rows of features, and where each row lies in its recording."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eegbench.contract.decoder import Step, Window
from eegbench.contract.records import Windows
from eegbench.data.taskdata import Cut
from eegbench.errors import UnsupportedError


@dataclass(frozen=True)
class Recipe:
    """A decoder's label-free half, with nothing left open.

    recorded_sfreq, recorded_channels: the data's. sfreq, channels: what the feature sees.
    reach_s: the steps' and the feature's, added up. Infinity is a feature that reads all of
        its trial's span.
    """

    recorded_sfreq: float
    recorded_channels: tuple[str, ...]
    sfreq: float
    channels: tuple[str, ...]
    steps: tuple[Step, ...]
    window: Window
    compute: Callable[[Windows], np.ndarray] | None
    reach_s: float

    def place(self, cut: Cut) -> tuple[slice, np.ndarray, int]:
        """Return a trial's span at ``sfreq``, its windows' starts in the span, and their length."""
        window, scale = self.window, self.sfreq / self.recorded_sfreq
        stop_s = cut.length / self.recorded_sfreq if window.stop_s is None else window.stop_s
        # Rounding down keeps a trial that ends with its recording inside the resampled one.
        first = int(cut.onset * scale + 1e-6) + round(window.start_s * self.sfreq)
        size = round(stop_s * self.sfreq) - round(window.start_s * self.sfreq)
        length = size if window.length_s is None else round(window.length_s * self.sfreq)
        step = length if window.step_s is None else round(window.step_s * self.sfreq)
        if not 0 < length <= size or step < 1:
            raise UnsupportedError(
                f"windows of {length} samples in steps of {step} cannot be cut from "
                f"{max(size, 0)} samples of a trial at {self.sfreq:g} Hz. Change the window."
            )
        starts = np.arange(0, size - length + 1, step)[: window.limit]
        return slice(max(first, 0), max(first, 0) + size), starts, length

    def spans(self, cut: Cut) -> np.ndarray:
        """Return (n_windows, 2): the recorded samples that each row depends on, stop excluded."""
        span, starts, length = self.place(cut)
        first, last = neighbours(len(starts), self.window.smooth)
        edges = span.start + np.stack([starts[first], starts[last] + length], axis=1)
        reach_s = self.reach_s
        if np.isinf(reach_s):
            edges[:] = span.start, span.stop
            reach_s = sum(step.reach_s or 0.0 for step in self.steps)
        reach = np.ceil(reach_s * self.recorded_sfreq - 1e-9)
        recorded = np.rint(edges * (self.recorded_sfreq / self.sfreq))
        return np.maximum(recorded + np.array([-reach, reach]), 0).astype(np.int64)


def neighbours(n_windows: int, smooth: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and last window in each centred average, which shrinks at the ends."""
    centre = np.arange(n_windows)
    return np.maximum(centre - smooth // 2, 0), np.minimum(
        centre + (smooth - 1) // 2, n_windows - 1
    )


def step_name(function: object) -> str:
    return str(getattr(getattr(function, "func", function), "__name__", type(function).__name__))
