"""What several methods need, for any plugin to use. Each name loads on first use.

This package's source is in the key of every feature and fold.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from eegbench.models.forest import ExtraTrees, RandomForest
    from eegbench.models.network import Network

_LAZY = {"ExtraTrees": "forest", "Network": "network", "RandomForest": "forest"}

__all__ = ["ExtraTrees", "Network", "RandomForest"]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'eegbench.models' has no attribute '{name}'")
    return getattr(importlib.import_module(f"eegbench.models.{_LAZY[name]}"), name)
