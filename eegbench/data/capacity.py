"""How much memory there is, and refusing a recording that could not even be read into it."""

import contextlib
import os
from pathlib import Path

import psutil

from eegbench.errors import InputError, UnsupportedError

GB = 1e9
PROCESS_BYTES = 0.2 * GB  # Python with the numerical libraries.
_READING_COPIES = 2  # As the reader has it, and in volts.
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> float:
    """Return ``EEGBENCH_MEMORY_GB``, or the memory of this machine or container, in bytes."""
    if text := os.environ.get("EEGBENCH_MEMORY_GB"):
        try:
            return float(text) * GB
        except ValueError:
            raise InputError(f"EEGBENCH_MEMORY_GB is '{text}'. Give a number.") from None
    limits = [psutil.virtual_memory().total]
    for name in _CGROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    return float(min(limits))


def require_room(name: str, n_channels: int, n_samples: int) -> None:
    """Raise ``UnsupportedError`` if a signal of this size is too large to load."""
    needed, limit = PROCESS_BYTES + _READING_COPIES * 8.0 * n_channels * n_samples, memory_limit()
    if 0 < limit < needed:
        raise UnsupportedError(
            f"Reading {name}, with {n_channels} channels of {n_samples:,} samples, "
            f"needs about {needed / GB:.2f} GB of memory, and the limit is {limit / GB:.2f} GB. "
            "Use fewer channels, shorter files or a larger machine; EEGBENCH_MEMORY_GB sets "
            "another limit."
        )
