"""Running MOABB's loaders on our terms.

Left alone, they download without notice or certificate checks, save settings in the home folder,
print to standard output, and have no dependable way to name the files that they read.
"""

import contextlib
import functools
import io
import logging
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any
from unittest import mock

_NETWORK_EVENTS = ("socket.getaddrinfo", "socket.gethostbyname", "socket.connect")
_listener: ContextVar[Callable[[str, tuple[Any, ...]], None] | None]
_listener = ContextVar("listener", default=None)
_one_at_a_time = threading.RLock()  # The environment belongs to the whole process.


class DownloadNeeded(BaseException):
    """MOABB turned to the network, and may not. No Exception, since its loaders retry on those."""


@contextlib.contextmanager
def supervised(folder: Path, online: bool) -> Iterator[set[Path]]:
    """Keep MOABB's data in ``folder``, and yield the set of the files there that it opens.

    Unless ``online``, its first step towards the network raises ``DownloadNeeded``.
    """
    import mne
    import requests
    from moabb.datasets.base import BaseDataset

    opened: set[Path] = set()
    resolved = folder.resolve()
    made: list[Path] = []
    send: Any = requests.Session.request

    def listen(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _NETWORK_EVENTS and not online:
            raise DownloadNeeded
        if event in ("open", "os.mkdir") and isinstance(arguments[0], str | os.PathLike):
            path = Path(os.path.abspath(arguments[0]))
            if path.is_relative_to(folder) or path.is_relative_to(resolved):
                opened.add(path)
                if not path.exists():
                    made.append(path)

    def verified(session: Any, *args: Any, **kwargs: Any) -> Any:
        return send(session, *args, **kwargs | {"verify": kwargs.get("verify") or True})

    own_places = (key for key in mne.get_config() if re.fullmatch("MNE_DATASETS_.*_PATH", key))
    settings = dict.fromkeys(["MNE_DATA", *own_places], str(folder))
    # Offline, it would ask its mirror even for files that it has. Its store of them still serves.
    no_prefetch = mock.patch.object(BaseDataset, "_prefetch_nemar_sourcedata", create=True)
    _start_listening()
    with (
        _one_at_a_time,
        mock.patch.dict(os.environ, settings),
        mock.patch.object(requests.Session, "request", verified),
        contextlib.nullcontext() if online else no_prefetch,
        contextlib.redirect_stdout(sys.stderr) if online else _quiet(),
        mne.use_log_level("error"),
    ):
        token = _listener.set(listen)
        try:
            yield opened
        except DownloadNeeded:
            _remove_if_empty(made[::-1])  # Some loaders take a folder for a finished download.
            raise
        finally:
            _listener.reset(token)


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Loaders announce a download before they start it, and this one will not take place."""
    before = logging.root.manager.disable
    logging.disable(max(before, logging.WARNING))
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            yield
    finally:
        logging.disable(before)


def _remove_if_empty(paths: list[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            if path.is_dir():
                path.rmdir()
            elif not path.stat().st_size:
                path.unlink()


@functools.cache
def _start_listening() -> None:
    """Add the hook once: Python cannot remove one."""

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if listen := _listener.get():
            listen(event, arguments)

    sys.addaudithook(hook)
