"""A benchmark harness for decoding imagined speech from EEG.

These names are the public API. The functions load on first use, so that importing is cheap.
"""

import importlib
from typing import TYPE_CHECKING, Any

from eegbench.contract.channels import channel_name, is_electrode
from eegbench.contract.decoder import ChoiceOnTest, Decoder, Step, Window
from eegbench.contract.hookspecs import API_VERSION, hookimpl
from eegbench.contract.offers import Dataset, Feature, Method, Protocol, Published, Task
from eegbench.contract.records import DataInfo, Recording, Signal, Trial, Windows
from eegbench.errors import DataWarning, EegbenchError, InputError, RunError, UnsupportedError

if TYPE_CHECKING:
    from eegbench.data.opening import recordings
    from eegbench.data.raw import signal_from_raw
    from eegbench.data.request import DataRequest
    from eegbench.data.table import read_table
    from eegbench.registry.listing import listing
    from eegbench.runner.run import run
    from eegbench.store.results import Result, load_results

__version__ = "0.1.0"

_LAZY = {
    "DataRequest": "data.request",
    "Result": "store.results",
    "listing": "registry.listing",
    "load_results": "store.results",
    "read_table": "data.table",
    "recordings": "data.opening",
    "run": "runner.run",
    "signal_from_raw": "data.raw",
}

__all__ = [
    "API_VERSION",
    "ChoiceOnTest",
    "DataInfo",
    "DataRequest",
    "DataWarning",
    "Dataset",
    "Decoder",
    "EegbenchError",
    "Feature",
    "InputError",
    "Method",
    "Protocol",
    "Published",
    "Recording",
    "Result",
    "RunError",
    "Signal",
    "Step",
    "Task",
    "Trial",
    "UnsupportedError",
    "Window",
    "Windows",
    "channel_name",
    "hookimpl",
    "is_electrode",
    "listing",
    "load_results",
    "read_table",
    "recordings",
    "run",
    "signal_from_raw",
]


def __getattr__(name: str) -> Any:
    # eegbench.list matches the command, but stays out of __all__, where it would hide the built-in.
    name = "listing" if name == "list" else name
    if name not in _LAZY:
        raise AttributeError(f"module 'eegbench' has no attribute '{name}'")
    return getattr(importlib.import_module(f"eegbench.{_LAZY[name]}"), name)
