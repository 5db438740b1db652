"""The conditions under which plugin code runs, the same in every process."""

import contextlib
import functools
import random
import sys
import threading
from collections.abc import Iterator
from typing import Any

from eegbench.errors import EegbenchError, RunError

# Thread limits and global generators belong to the process, so its tasks take turns.
_TURN = threading.RLock()


@contextlib.contextmanager
def reproducibly(seed: int) -> Iterator[None]:
    """Run on one BLAS, OpenMP and torch thread, with the global generators seeded.

    Sums depend on the number of threads, so this is what makes ``--jobs`` change no prediction.
    """
    import numpy as np
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)

    with _TURN, contextlib.ExitStack() as restore:
        restore.enter_context(_thread_pools(len(sys.modules)).limit(limits=1))
        restore.callback(random.setstate, random.getstate())
        restore.callback(np.random.set_state, np.random.get_state())
        random.seed(seed)
        np.random.seed(seed)
        if torch := sys.modules.get("torch"):
            restore.callback(torch.set_num_threads, torch.get_num_threads())
            restore.callback(torch.set_rng_state, torch.get_rng_state())
            torch.set_num_threads(1)
            torch.manual_seed(seed)
        yield


@contextlib.contextmanager
def on_threads(estimator: Any, threads: int) -> Iterator[None]:
    """Give each ``n_jobs=-1`` this many threads, and one afterwards.

    A forest grows the same trees on any number of threads, but adds their votes in any order.
    """
    greedy = [
        name
        for name, value in estimator.get_params().items()
        if name.rpartition("__")[2] == "n_jobs" and value == -1
    ]
    if greedy:
        estimator.set_params(**dict.fromkeys(greedy, threads))
    yield
    if greedy:
        estimator.set_params(**dict.fromkeys(greedy, 1))


@functools.lru_cache(maxsize=1)
def _thread_pools(n_modules: int) -> Any:
    """Find the loaded thread pools, which is slow, only after something was imported."""
    from threadpoolctl import ThreadpoolController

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
