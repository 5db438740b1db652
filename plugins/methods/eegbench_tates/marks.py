"""What a signal's marks leave."""

import numpy as np

from eegbench import Signal


def good_channels(signal: Signal) -> np.ndarray:
    return np.array([name not in signal.bad_channels for name in signal.channels])
