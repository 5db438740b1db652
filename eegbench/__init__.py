"""A benchmark harness for decoding imagined speech from EEG.

``__init__.pyi`` lists the public names. Each loads on first use, so that importing is cheap.
"""

from typing import Any

import lazy_loader

from eegbench.version import __version__ as __version__

_load, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    # eegbench.list matches the command, but stays out of __all__, where it would hide the built-in.
    return _load("listing" if name == "list" else name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "list"]
