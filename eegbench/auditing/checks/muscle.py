"""The high frequencies alone, where the muscles of the jaw, face and neck outweigh the brain."""

import numpy as np
import scipy

from eegbench.auditing.case import Case, Check, NotRun
from eegbench.auditing.measure import class_effects
from eegbench.auditing.records import Outcome
from eegbench.auditing.standins import log_uv2, whole_trial
from eegbench.contract.records import Windows

_MUSCLE_HZ, _BRAIN_HZ = (30.0, 60.0, np.inf), (1.0, 20.0)
_NARROWEST_HZ, _FEWEST_SAMPLES = 10.0, 16
_STANDS_OUT = 1.25  # Times the change in the low frequencies.


def run(case: Case) -> Outcome:
    info = case.setup.data.info
    if info.sfreq / 2 < _MUSCLE_HZ[0] + _NARROWEST_HZ:
        raise NotRun(f"At {info.sfreq:g} Hz, the data holds too little above {_MUSCLE_HZ[0]:g} Hz.")
    if info.trial_s * info.sfreq < _FEWEST_SAMPLES:
        raise NotRun("The trials are too short for a spectrum.")
    high, low = (whole_trial(f.__name__, case.setup, f) for f in (_muscle, _brain))
    control = case.decode(high)
    message = f"The power above {_MUSCLE_HZ[0]:g} Hz alone scores {control}."
    if not case.is_explained_by(control):
        return Outcome(message, control=control)
    in_high, in_low = (
        np.sqrt((class_effects(each.table, each.load(), "subject") ** 2).mean(axis=0)).max()
        for each in map(case.features, (high, low))
    )
    if in_high < _STANDS_OUT * in_low:
        remark = (
            f"{message} But the classes differ about as much or more below {_BRAIN_HZ[1]:g} Hz, "
            "which is not the spectrum of muscle."
        )
        return Outcome(remark, control=control, remark=remark)
    return Outcome(f"{message} Muscles may carry the label.", "muscle-explains", control=control)


def _muscle(windows: Windows) -> np.ndarray:
    lower = [hz for hz in _MUSCLE_HZ if hz + _NARROWEST_HZ <= windows.sfreq / 2]
    return _band_powers(windows, (*lower, np.inf))


def _brain(windows: Windows) -> np.ndarray:
    return _band_powers(windows, _BRAIN_HZ)


def _band_powers(windows: Windows, edges_hz: tuple[float, ...]) -> np.ndarray:
    """The taper keeps strong low frequencies out of the high bands."""
    hz, power = scipy.signal.periodogram(windows.data, windows.sfreq, "hann", scaling="spectrum")
    band = np.searchsorted(edges_hz, hz, "right")
    return np.hstack([log_uv2(power[..., band == n].sum(axis=2)) for n in range(1, len(edges_hz))])


CHECK = Check("muscle", "Muscle bands alone", run)
