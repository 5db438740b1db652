"""A signal to plant in a dataset's own file format, and the check that a reader gives it back."""

import pickle

import numpy as np

AMPLITUDE_UV = 20.0


def burst(n_samples, sfreq):
    """20 µV at 8 Hz. It starts at its peak, so an onset that is one sample off shows."""
    return AMPLITUDE_UV * np.cos(2 * np.pi * 8 * np.arange(n_samples) / sfreq)


def bursts(n_samples, sfreq, onsets, length):
    microvolts = np.zeros(n_samples)
    for onset in onsets:
        microvolts[onset : onset + length] = burst(length, sfreq)
    return microvolts


def assert_recovered(recording, channel, labels, length):
    """Each trial holds the burst in volts on ``channel``. Return the signal."""
    signal = pickle.loads(pickle.dumps(recording.load))()
    samples = signal.data[signal.channels.index(channel)]
    assert [trial.label for trial in recording.trials] == list(labels)
    for trial in recording.trials:
        onset = round(trial.onset_s * signal.sfreq)
        assert round(trial.duration_s * signal.sfreq) == length
        expected = burst(length, signal.sfreq) * 1e-6
        np.testing.assert_allclose(samples[onset : onset + length], expected, rtol=0, atol=5e-8)
    return signal
