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
from eegbench.contract.request import DataRequest
from eegbench.errors import DataWarning, EegbenchError, InputError, RunError, UnsupportedError
from eegbench.version import __version__ as __version__

if TYPE_CHECKING:
    from eegbench import leaderboard, models
    from eegbench.auditing.audit import audit
    from eegbench.authoring.alignment import euclidean_alignment
    from eegbench.authoring.conformance import check_plugin
    from eegbench.authoring.pipelines import from_pipeline
    from eegbench.authoring.scaffold import new_plugin
    from eegbench.data.download import Remote, fetch
    from eegbench.data.finding import find_files
    from eegbench.data.opening import recordings
    from eegbench.data.raw import signal_from_raw
    from eegbench.data.table import Row, Table, read_table
    from eegbench.given.arrays import from_arrays
    from eegbench.inspection.inspect import inspect
    from eegbench.registry.listing import listing
    from eegbench.reporting.report import report
    from eegbench.rescoring.score import score
    from eegbench.runner.model import Model
    from eegbench.runner.outputs import features, fit
    from eegbench.runner.run import run
    from eegbench.store.results import Result, load_results
    from eegbench.tabulating.table import table

_LAZY = {
    "audit": "auditing.audit",
    "inspect": "inspection.inspect",
    "report": "reporting.report",
    "new_plugin": "authoring.scaffold",
    "check_plugin": "authoring.conformance",
    "euclidean_alignment": "authoring.alignment",
    "fetch": "data.download",
    "find_files": "data.finding",
    "Remote": "data.download",
    "Result": "store.results",
    "listing": "registry.listing",
    "load_results": "store.results",
    "Row": "data.table",
    "from_pipeline": "authoring.pipelines",
    "Table": "data.table",
    "read_table": "data.table",
    "recordings": "data.opening",
    "features": "runner.outputs",
    "fit": "runner.outputs",
    "from_arrays": "given.arrays",
    "Model": "runner.model",
    "score": "rescoring.score",
    "run": "runner.run",
    "signal_from_raw": "data.raw",
    "table": "tabulating.table",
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
    "Model",
    "Protocol",
    "Published",
    "Recording",
    "Remote",
    "Result",
    "Row",
    "RunError",
    "Signal",
    "Step",
    "Table",
    "Task",
    "Trial",
    "UnsupportedError",
    "Window",
    "Windows",
    "audit",
    "channel_name",
    "check_plugin",
    "euclidean_alignment",
    "features",
    "fetch",
    "find_files",
    "fit",
    "from_arrays",
    "from_pipeline",
    "hookimpl",
    "inspect",
    "is_electrode",
    "leaderboard",
    "listing",
    "load_results",
    "models",
    "new_plugin",
    "read_table",
    "recordings",
    "report",
    "run",
    "score",
    "signal_from_raw",
    "table",
]


def __getattr__(name: str) -> Any:
    # eegbench.list matches the command, but stays out of __all__, where it would hide the built-in.
    name = "listing" if name == "list" else name
    if name in ("leaderboard", "models"):
        return importlib.import_module(f"eegbench.{name}")
    if name not in _LAZY:
        raise AttributeError(f"module 'eegbench' has no attribute '{name}'")
    return getattr(importlib.import_module(f"eegbench.{_LAZY[name]}"), name)
