"""Methods of the audit's own, which see less of the data than the audited one does."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.linear_model import RidgeClassifierCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegbench.contract.decoder import Decoder, Step, Window
from eegbench.contract.offers import Method
from eegbench.contract.records import Windows
from eegbench.data.taskdata import TaskData
from eegbench.registry.choice import Choice
from eegbench.registry.package import Package
from eegbench.runner.setup import Setup
from eegbench.version import __version__

_PACKAGE = Package("audit", "eegbench", __version__, Path(__file__).parent)
_STRETCHES = 6
_FLAT_UV2 = 1e-6


def standin(name: str, data: TaskData, decoder: Decoder) -> Setup:
    """``name`` keys the cache, so each feature needs its own."""
    method = Method(name.replace(" ", "-"), lambda data: decoder)
    return Setup(data, Choice(method, _PACKAGE, f"the audit's {name}"), decoder, None)


def whole_trial(
    name: str,
    audited: Setup,
    feature: Callable[[Windows], np.ndarray],
    channels: Sequence[str] | None = None,
    steps: Sequence[Step] = (),
) -> Setup:
    """One row a trial into a linear model, by default from the audited method's electrodes."""
    window, channels = (
        Window(stop_s=audited.data.info.trial_s),
        channels or audited.decoder.channels,
    )
    return standin(name, audited.data, Decoder(_linear, feature, window, steps, channels))


def shape_and_power(windows: Windows) -> np.ndarray:
    """Each channel's mean in a few stretches, less its offset; its power; and that of its slope."""
    data = windows.data - windows.data.mean(axis=2, keepdims=True)
    stretches = np.array_split(data, min(_STRETCHES, data.shape[2]), axis=2)
    powers = (log_uv2(each.var(axis=2)) for each in (data, np.diff(data, prepend=0)))
    return np.hstack([*(1e6 * each.mean(axis=2) for each in stretches), *powers])


def log_uv2(power_v2: np.ndarray) -> np.ndarray:
    return np.log(1e12 * power_v2 + _FLAT_UV2)


def _linear() -> Any:
    return make_pipeline(StandardScaler(), RidgeClassifierCV(np.logspace(-1, 4, 6)))
