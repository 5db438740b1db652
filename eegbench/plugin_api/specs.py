"""What the hooks return.

Each offer holds one function. Its arguments that have defaults are the offer's parameters, which
users set in brackets. Their annotations (bool, int, float, str, ``Literal``, ``X | None``,
``tuple[X, ...]`` written ``a+b``) parse and check the values; without one, the default's type does.
Lines ``name: meaning`` in its docstring explain them to ``eegbench list NAME``.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from eegbench.errors import InputError
from eegbench.plugin_api.decoder import Decoder, Rejection, Step
from eegbench.plugin_api.records import Recording

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True)
class PluginSpec:
    """What datasets, features, protocols and methods have in common."""

    name: str
    _: KW_ONLY
    summary: str = ""
    citation: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not re.fullmatch(r"\w[\w.:-]*", self.name):
            raise InputError(f"{self.name!r} cannot be a name. Use letters, digits and - _ . :")


@dataclass(frozen=True)
class Task:
    """A question asked of a dataset.

    labels: the trials' labels that take part, each with its class. None keeps all as they are.
    default: run it when the user names no task.
    """

    name: str
    labels: Mapping[str, str] | None = None
    default: bool = True


@dataclass(frozen=True)
class Dataset(PluginSpec):
    """``read(request: DataRequest, **params)`` lists the recordings, without their samples.

    synthetic: marks every result.
    claims: says whether a ``--dataset`` value that is no registered name, such as a path, is this
        dataset's to read.
    adopts: returns a dataset for a Python object that is given as the data, or None.
    survey: ``survey(request, **params)`` tells ``inspect`` of a source that has no labels yet, and
        returns None for any other. Keys: ``found`` (heading -> name -> count), ``try`` (a
        ``--dataset`` value, or None) and ``warnings``.
    tabulate: ``tabulate(request, path, **params)`` returns the text of a trials table that is to
        be saved at ``path``, and the ``--dataset`` value that reads it there.
    """

    read: Callable[..., Iterable[Recording]]
    _: KW_ONLY
    tasks: Sequence[Task] = (Task("all"),)
    synthetic: bool = False
    claims: Callable[[str], bool] | None = None
    survey: Callable[..., Mapping[str, Any] | None] | None = None
    tabulate: Callable[..., tuple[str, str]] | None = None
    adopts: Callable[[Any], Dataset | None] | None = None


@dataclass(frozen=True)
class Feature(PluginSpec):
    """``compute(windows: Windows, **params)`` returns (n_windows, ...), from that trial alone.

    reach_s: how far beyond a window's edges its row reads, or a function that takes all the
        parameters by keyword and says so. ``math.inf`` is all of the trial's span.
    """

    compute: Callable[..., np.ndarray]
    _: KW_ONLY
    reach_s: float | Callable[..., float] = 0.0


@dataclass(frozen=True)
class Protocol(PluginSpec):
    """``split(table, seed, **params)`` yields (train, test) row positions.

    The table is a DataFrame with one row a window: ``subject``, ``session``, ``label`` (text),
    ``recording``, ``trial`` (numbers that grow with time within a subject), and ``start``, ``stop``
    (the samples that the row depends on). Raise ``UnsupportedError`` when the data does not fit.

    strictness: forms of this protocol that hold data out, each with a rank. By default, a run
        adds the form of the highest rank that is measured to hold the data out. The bundled ranks
        go from 10 to 50.
    for_sweep: takes the swept parameters, each with its values, and returns parameters to set at
        every point, such as one that keeps the tested trials the same.
    """

    split: Callable[..., Iterable[tuple[np.ndarray, np.ndarray]]]
    _: KW_ONLY
    strictness: Mapping[str, int] = field(default_factory=dict)
    for_sweep: Callable[[Mapping[str, Sequence[Any]]], Mapping[str, Any]] | None = None


@dataclass(frozen=True)
class Published:
    """A paper's accuracy, as a fraction, for exactly one setting.

    params: the method's parameters that differ from its defaults.
    protocol: None is the method's own.
    n_trials: when given, a copy of the data with another count does not match.
    subjects: the subset that the figure is for. None is the whole dataset.
    metric: the field of a result that the figure compares with.
    """

    accuracy: float
    dataset: str
    task: str
    params: Mapping[str, Any] = field(default_factory=dict)
    protocol: str | None = None
    n_trials: int | None = None
    subjects: Sequence[str] | None = None
    metric: Literal["accuracy", "median_accuracy"] = "accuracy"

    def __post_init__(self) -> None:
        if not 0 <= self.accuracy <= 1:
            raise InputError(f"A published accuracy is {self.accuracy}. Give it as a fraction.")
        if self.metric not in ("accuracy", "median_accuracy"):
            raise InputError(
                f"A published metric is {self.metric!r}. Give accuracy or median_accuracy."
            )


@dataclass(frozen=True)
class Method(PluginSpec):
    """``build(data: DataInfo, **params)`` returns a Decoder, or raises ``UnsupportedError``.

    protocol: the paper's.
    compare: parameter -> values that a run shows side by side, unless the user sets it.
    requires: optional module -> the command that installs it. Its version is in the key.
    files: files or folders that it reads, such as weights. Their content is in the key, as is that
        of a file that one of its parameters names.
    """

    build: Callable[..., Decoder]
    _: KW_ONLY
    protocol: str | None = None
    published: Sequence[Published] = ()
    compare: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    requires: Mapping[str, str] = field(default_factory=dict)
    files: Sequence[str | os.PathLike[str]] = ()
    default: bool = False


@dataclass(frozen=True)
class Preparation(PluginSpec):
    """A step that ``--prepare`` applies to each recording, before any method's own."""

    build: Callable[..., Step | Rejection]
    _: KW_ONLY
    describe: Callable[[Mapping[str, Any]], str] | None = None
    needs_all_channels: bool = False
    repairs_channels: bool = False


def word_for(kind: type[PluginSpec]) -> str:
    """Return what users call an offer of this kind."""
    return "step" if kind is Preparation else kind.__name__.lower()
