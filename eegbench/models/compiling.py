"""Compiling with numba, and keeping the machine code where it can do no harm.

numba's own cache fails on import where no folder is writable, and trusts a damaged file. Here the
code is a checksummed entry, which is compiled again whenever it cannot be read.
"""

import contextlib
import inspect
import os
import pickle
import sys
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from eegbench.cache.keys import code_key, content_key, source_digest
from eegbench.cache.store import read_entry, write_entry
from eegbench.errors import RunError

_LENT_CODE = "eegbench.models.lanes"  # Kernels in any file hold copies of it.


def compiled(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Compile a function with ``numba.njit``, and keep its machine code on disk if possible.

    Use it in place of ``njit(cache=True)``. The code is kept in ``NUMBA_CACHE_DIR`` or beside the
    source, or else in the user's cache folder. If it is damaged, or no folder is writable, the
    function is simply compiled again. So it is after any edit to its file.

    Parameters
    ----------
    function : callable, optional
        The function to compile. Leave it out to get a decorator with these options.
    **options
        The options of ``numba.njit``, other than ``cache``.

    Returns
    -------
    callable
        The function, which is compiled at its first call.

    Examples
    --------
    >>> import eegbench
    >>> @eegbench.models.compiled(nogil=True)
    ... def twice(value):
    ...     return 2 * value
    >>> twice.py_func(21)
    42
    """
    if function is None:
        return partial(compiled, **options)
    dispatcher: Any = numba.njit(**options)(function)
    # The code of a closure or of a notebook's cell depends on more than a file.
    if not function.__closure__ and os.path.isfile(inspect.getfile(function)):
        dispatcher._cache = _MachineCode(function, options)
    return dispatcher


class _MachineCode(NullCache):
    """One file for each function, signature and processor, which a newer version replaces."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function, self._source = function, Path(inspect.getfile(function))
        self._source_digest = source_digest(self._source)  # Now, as it was when it was imported.
        self._options = {k: sorted(v) if isinstance(v, set) else str(v) for k, v in options.items()}

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        for path in self._paths(sig, target_context.codegen()):
            if (entry := read_entry(path)) and entry.meta == self._version:
                return CompileResult._rebuild(
                    target_context, *pickle.loads(entry.array("code").data)
                )
        return None

    def save_overload(self, sig: Any, result: Any) -> None:
        if result.lifted or result.library.has_dynamic_globals:  # It holds addresses.
            return
        code = np.frombuffer(dumps(result._reduce()), np.uint8)
        for path in self._paths(sig, result.codegen):
            with contextlib.suppress(RunError):
                write_entry(path, self._version, {"code": [code]})
                return

    @cached_property
    def _version(self) -> str:
        module = self._function.__module__
        ours = code_key(_LENT_CODE, module if module.startswith("eegbench.") else _LENT_CODE)
        return content_key(self._source_digest, ours, numba.__version__, np.__version__)

    def _paths(self, sig: Any, codegen: Any) -> list[Path]:
        """Never in ``EEGBENCH_CACHE``: people share that folder, and these files are pickles."""
        function = self._function
        which = [str(self._source), function.__module__, function.__qualname__, self._options]
        key = content_key(which, str(sig), codegen.magic_tuple(), sys.implementation.cache_tag)
        folders = (
            os.environ.get("NUMBA_CACHE_DIR") or self._source.parent / "__pycache__",
            platformdirs.user_cache_path("eegbench-kernels"),
        )
        return [Path(folder, f"{self._source.stem}.{key[:24]}.nbc") for folder in folders]
