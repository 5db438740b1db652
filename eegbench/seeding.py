"""Seeding the global generators around plugin code, also those that it imports on the way."""

import contextlib
import importlib.util
import random
import sys
import threading
from collections.abc import Callable, Iterator
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from eegbench.errors import InputError

Undo = Callable[[], object]

_MAX_SEED = 2**32 - 1

# Generators and thread limits belong to the process, so its tasks take turns.
_TURN = threading.RLock()


def require_seed(seed: int) -> None:
    if not 0 <= seed <= _MAX_SEED:
        raise InputError(f"The seed is {seed}. Give a whole number from 0 to {_MAX_SEED}.")


def _seed_numpy(generators: Any, seed: int) -> Undo:
    state = generators.get_state()
    generators.seed(seed)
    return lambda: generators.set_state(state)


def _seed_torch(torch: Any, seed: int) -> Undo:
    state, threads = torch.get_rng_state(), torch.get_num_threads()
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    return lambda: (torch.set_rng_state(state), torch.set_num_threads(threads))


_SEEDERS = {"numpy.random": _seed_numpy, "torch": _seed_torch}
_open: list[tuple[int, contextlib.ExitStack]] = []


@contextlib.contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed Python's, numpy's and torch's generators, keep torch to one thread, then undo it."""
    with _TURN, contextlib.ExitStack() as undo:
        undo.callback(random.setstate, random.getstate())
        random.seed(seed)
        for name, seeder in _SEEDERS.items():
            if module := sys.modules.get(name):
                undo.callback(seeder(module, seed))
        if not _open:
            sys.meta_path.insert(0, watcher := _Watcher())
            undo.callback(sys.meta_path.remove, watcher)
        _open.append((seed, undo))
        undo.callback(_open.pop)
        yield


class _Watcher:
    """Seeds a library as soon as it is imported, as if it had been there when each block began."""

    def __init__(self) -> None:
        self._finding = False

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if name not in _SEEDERS or self._finding:
            return None
        self._finding = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._finding = False
        if spec and spec.loader:
            loader: Any = spec.loader
            execute = loader.exec_module

            def execute_and_seed(module: ModuleType) -> None:
                del loader.exec_module
                execute(module)
                for seed, undo in _open:
                    undo.callback(_SEEDERS[name](module, seed))

            loader.exec_module = execute_and_seed
        return spec
