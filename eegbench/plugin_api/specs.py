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
    """What datasets, features, protocols, methods and steps have in common."""

    name: str
    _: KW_ONLY
    summary: str = ""
    citation: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not re.fullmatch(r"\w[\w.:-]*", self.name):
            raise InputError(f"{self.name!r} cannot be a name. Use letters, digits and - _ . :")


@dataclass(frozen=True)
class Task:
    """A question that is asked of a dataset.

    Parameters
    ----------
    name : str
        What ``--task`` calls it.
    labels : mapping of str to str, optional
        The trials' labels that take part, each with its class. By default, all as they are.
    default : bool
        Whether it is run when the user names no task.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.Task("vowels", {"a": "vowel", "u": "vowel", "m": "consonant"}).default
    True
    """

    name: str
    labels: Mapping[str, str] | None = None
    default: bool = True


@dataclass(frozen=True)
class Dataset(PluginSpec):
    """A source of recordings, which ``--dataset`` names.

    Parameters
    ----------
    name : str
        What users call it.
    read : callable
        ``read(request, **params)`` takes a ``DataRequest`` and lists each ``Recording``, without
        loading its samples.
    summary : str
        One line, which ``eegbench list`` shows.
    citation : str
        What its users should cite.
    tasks : sequence of Task
        The questions that can be asked of it.
    synthetic : bool
        Whether it is simulated, which marks every result.
    claims : callable, optional
        Says whether a ``--dataset`` value that is no registered name, such as a path, is this
        dataset's to read.
    survey : callable, optional
        ``survey(request, **params)`` tells ``inspect`` of a source that has no labels yet, and
        returns None for any other. Its keys are ``found`` (heading -> name -> count), ``try`` (a
        ``--dataset`` value, or None) and ``warnings``.
    tabulate : callable, optional
        ``tabulate(request, path, **params)`` returns the text of a trials table that is to be
        saved at ``path``, and the ``--dataset`` value that reads it there.
    adopts : callable, optional
        Returns a dataset for a Python object that is given as the data, or None.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.Dataset("lab", lambda request: [], summary="No recordings yet").tasks[0].name
    'all'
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
    """A description of each window, which any method can use by name.

    Parameters
    ----------
    name : str
        What users call it.
    compute : callable
        ``compute(windows, **params)`` takes the ``Windows`` of one trial, and returns an array
        with one row a window.
    summary : str
        One line, which ``eegbench list`` shows.
    citation : str
        What its users should cite.
    reach_s : float or callable
        How far beyond a window's edges its row reads, or a function that takes all the parameters
        by keyword and says so. ``math.inf`` is all of the trial's span.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.Feature("variance", lambda windows: windows.data.var(axis=-1)).reach_s
    0.0
    """

    compute: Callable[..., np.ndarray]
    _: KW_ONLY
    reach_s: float | Callable[..., float] = 0.0


@dataclass(frozen=True)
class Protocol(PluginSpec):
    """A way to split the data, which ``--protocol`` names.

    Parameters
    ----------
    name : str
        What users call it.
    split : callable
        ``split(table, seed, **params)`` yields (train, test) row positions, or raises
        ``UnsupportedError`` if the data does not fit. The table is a DataFrame with one row a
        window. It has ``subject``, ``session`` and ``label`` as text, ``recording`` and ``trial``
        as numbers that grow with time within a subject, and ``start`` and ``stop`` for the samples
        that the row depends on.
    summary : str
        One line, which ``eegbench list`` shows.
    citation : str
        What its users should cite.
    strictness : mapping of str to int
        The forms of this protocol that hold data out, each with a rank. By default, a run adds the
        form of the highest rank that is measured to hold the data out. The bundled ranks go from
        10 to 50.
    for_sweep : callable, optional
        Takes the swept parameters, each with its values, and returns parameters to set at every
        point, such as one that keeps the tested trials the same.

    Examples
    --------
    >>> import eegbench
    >>> def last_subject(table, seed):
    ...     is_last = (table["subject"] == table["subject"].max()).to_numpy()
    ...     yield (~is_last).nonzero()[0], is_last.nonzero()[0]
    >>> eegbench.Protocol("last-subject", last_subject).name
    'last-subject'
    """

    split: Callable[..., Iterable[tuple[np.ndarray, np.ndarray]]]
    _: KW_ONLY
    strictness: Mapping[str, int] = field(default_factory=dict)
    for_sweep: Callable[[Mapping[str, Sequence[Any]]], Mapping[str, Any]] | None = None


@dataclass(frozen=True)
class Published:
    """A paper's accuracy, for exactly one setting.

    Parameters
    ----------
    accuracy : float
        As a fraction.
    dataset : str
        The dataset's name, with any parameters.
    task : str
        The task's name.
    params : mapping
        The method's parameters that differ from its defaults.
    protocol : str, optional
        By default, the method's own.
    n_trials : int, optional
        If given, a copy of the data with another count does not match.
    subjects : sequence of str, optional
        The subset that the figure is for. By default, the whole dataset.
    metric : {"accuracy", "median_accuracy"}
        The field of a result that the figure compares with.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.Published(0.85, "kumar2018", "digits").metric
    'accuracy'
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
    """A decoding method, which ``--plugin`` names.

    Parameters
    ----------
    name : str
        What users call it.
    build : callable
        ``build(data, **params)`` takes a ``DataInfo`` and returns a ``Decoder``, or raises
        ``UnsupportedError`` if it cannot work on that data.
    summary : str
        One line, which ``eegbench list`` shows.
    citation : str
        What its users should cite.
    protocol : str, optional
        The protocol of its paper.
    published : sequence of Published
        The figures of its paper.
    compare : mapping of str to sequence
        The values of a parameter that a run shows side by side, unless the user sets it.
    requires : mapping of str to str
        Each optional module, and the command that installs it. Its version is in the cache key.
    files : sequence of path
        Files or folders that it reads, such as weights. Their content is in the cache key, as is
        that of a file that one of its parameters names.
    default : bool
        Whether it is run when the user names no method.

    Examples
    --------
    >>> import eegbench
    >>> from sklearn.naive_bayes import GaussianNB
    >>> eegbench.Method("bayes", lambda data: eegbench.Decoder(GaussianNB(), "log-variance")).name
    'bayes'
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
    """A step that ``--prepare`` applies to each recording, before any method's own.

    Parameters
    ----------
    name : str
        What users call it.
    build : callable
        ``build(data, **params)`` takes a ``DataInfo`` as the earlier steps leave it, and returns a
        ``Step`` or a ``Rejection``. It is called before any work, so refuse wrong values here.
    summary : str
        One line, which ``eegbench list`` shows.
    citation : str
        What its users should cite.
    describe : callable, optional
        Takes a dictionary of all the parameters, and returns the words that follow "each recording
        was" in a methods paragraph.
    needs_all_channels : bool
        Whether it has to come before ``--channels`` leaves some out, as re-referencing does.
    repairs_channels : bool
        Whether it replaces the channels that are marked as bad, so that none needs a warning.

    Examples
    --------
    >>> import eegbench
    >>> flat = eegbench.Rejection(lambda trial: not trial.std(axis=1).all())
    >>> eegbench.Preparation("drop-flat", lambda data: flat).name
    'drop-flat'
    """

    build: Callable[..., Step | Rejection]
    _: KW_ONLY
    describe: Callable[[Mapping[str, Any]], str] | None = None
    needs_all_channels: bool = False
    repairs_channels: bool = False


def word_for(kind: type[PluginSpec]) -> str:
    """Return what users call an offer of this kind."""
    return "step" if kind is Preparation else kind.__name__.lower()
