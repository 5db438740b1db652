"""The conditions under which plugin code runs, the same in every process."""

import contextlib
import functools
import sys
from collections.abc import Iterator
from typing import Any

import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
from threadpoolctl import ThreadpoolController

from eegbench.errors import EegbenchError, RunError
from eegbench.seeding import seeded


@contextlib.contextmanager
def reproducibly(seed: int) -> Iterator[None]:
    """Run on one BLAS, OpenMP and torch thread, with the global generators seeded.

    Sums depend on the number of threads, so this is what makes ``--jobs`` change no prediction.
    """
    with seeded(seed), _thread_pools(len(sys.modules)).limit(limits=1):
        yield


@functools.lru_cache(maxsize=1)
def _thread_pools(n_modules: int) -> Any:
    """Find the loaded thread pools, which is slow, only after something was imported."""
    return ThreadpoolController()


@contextlib.contextmanager
def blaming(what: str) -> Iterator[None]:
    """Report any failure of plugin code as an error that names ``what``."""
    try:
        yield
    except EegbenchError as error:
        if isinstance(error.__cause__, OSError):
            raise
        raise type(error)(f"{what}: {error}") from error
    except Exception as error:
        raise RunError(
            f"{what} failed with {type(error).__name__}: {error}. Finished work is kept; "
            "--debug shows where it failed."
        ) from error
