from . import leaderboard, models
from .api import audit, inspect, rerun, run, score
from .authoring.conformance import check_plugin
from .authoring.scaffold import new_plugin
from .data.adapters import recordings, recordings_from_epochs, signal_from_raw
from .data.arrays import from_arrays
from .data.download import Remote, fetch, find_files
from .data.edf import EdfFile, read_edf
from .data.identity import clean_names, name_key
from .data.tables import Row, Table, read_table
from .data.trials import Epoch
from .data.triggers import find_triggers
from .errors import DataWarning, EegbenchError, InputError, RunError, UnsupportedError
from .evaluation.results import Result, load_results
from .explaining import explain
from .files import escape_formula, unescape_formula
from .plugin_api.channels import channel_name, is_electrode, pick_channels
from .plugin_api.decoder import ChoiceOnTest, Decoder, Rejection, Step, Window
from .plugin_api.hookspecs import API_VERSION, hookimpl
from .plugin_api.listing import listing
from .plugin_api.records import DataInfo, DataRequest, Recording, Signal, Trial, Windows
from .plugin_api.specs import Dataset, Feature, Method, Preparation, Protocol, Published, Task
from .runner.model import Model, features, fit
from .runner.steps import euclidean_alignment, from_pipeline
from .views.paper import table
from .views.plan import plan
from .views.report.page import report

__version__: str

__all__ = [
    "API_VERSION",
    "ChoiceOnTest",
    "DataInfo",
    "DataRequest",
    "DataWarning",
    "Dataset",
    "Decoder",
    "EdfFile",
    "EegbenchError",
    "Epoch",
    "Feature",
    "InputError",
    "Method",
    "Model",
    "Preparation",
    "Protocol",
    "Published",
    "Recording",
    "Rejection",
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
    "clean_names",
    "escape_formula",
    "euclidean_alignment",
    "explain",
    "features",
    "fetch",
    "find_files",
    "find_triggers",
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
    "name_key",
    "new_plugin",
    "pick_channels",
    "plan",
    "read_edf",
    "read_table",
    "recordings",
    "recordings_from_epochs",
    "report",
    "rerun",
    "run",
    "score",
    "signal_from_raw",
    "table",
    "unescape_formula",
]
