"""The functions that run, audit, score and inspect, as a notebook calls them."""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from eegbench.data.opening import Names, Subjects, as_list
from eegbench.evaluation.comparison import side_by_side
from eegbench.evaluation.options import command_words
from eegbench.evaluation.results import Result, results_table
from eegbench.files import PathLike, as_path
from eegbench.runner.adapters import Seeds, as_method
from eegbench.runner.engine import Engine
from eegbench.runner.grids import Sweep
from eegbench.runner.request import Request
from eegbench.views.scores import blocks_html, results_html, with_notebook_view
from eegbench.views.study import warn_of_not_run

if TYPE_CHECKING:
    from eegbench.diagnostics.records import Audit


def run(
    plugin: Any = None,
    dataset: Any = None,
    *,
    task: Names = None,
    protocol: Any = None,
    subjects: Subjects = None,
    sweep: Sweep = None,
    choose_on: str | None = None,
    attributes: PathLike | None = None,
    seed: Seeds = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    data_dir: PathLike | None = None,
    out: PathLike | None = "results",
    progress: bool = True,
    prepare: Any = None,
    channels: Names = None,
    classes: Any = None,
    window: Sequence[float] | str | None = None,
    tune: Sweep = None,
) -> pd.DataFrame:
    """Score methods under their papers' protocols and on held-out data.

    Parameters
    ----------
    plugin : str, path, scikit-learn classifier, Decoder, Method or list of those, optional
        The methods. A classifier gets (trials, channels, times) in microvolts. By default, the
        method that ``eegbench list methods`` marks as the default.
    dataset : str, path, mne.Epochs, mne.io.Raw, Dataset, or a list or dict of those
        The data. A list of names, paths or datasets is several datasets, while a list or dict of
        MNE's objects is one dataset with a subject in each.
    task : str or list of str, optional
        Which labels to decode. By default, each dataset's default tasks.
    protocol : str, path, scikit-learn splitter, DataFrame or list, optional
        How to split the data. By default, the paper's protocol and the strictest held-out one.
    subjects : str, int or list of those, optional
        Use only these subjects.
    sweep : dict or list of str, optional
        Score each of these values of a parameter, as ``{"bands": ["4-8", "8-13"]}``. The best is
        marked as selected on test scores. For a score to report, use ``tune``.
    choose_on : str, optional
        Pick the sweep's best point in this session, and score it in the others.
    attributes : str or path, optional
        A table of subjects and their attributes, by which scores are also broken down.
    seed : int or list of int
        Seeds the splits and the models.
    jobs : int, optional
        How many worker processes to use; -1 is one a core. By default, none.
    scheduler : str, optional
        The address of a dask cluster to run on.
    data_dir : str or path, optional
        The dataset's folder. By default it is looked for in ``EEGBENCH_DATA``.
    out : str, path or None
        The folder in which results are stored. None stores nothing.
    progress : bool
        Whether to show progress.
    prepare : str, Preparation or list of those, optional
        Steps to apply before any method's own, as ``"bandpass[band_hz=1+40]"``.
    channels : str or list of str, optional
        Use only these electrodes or regions, as ``["frontal", "T7"]``.
    classes : str, list or dict, optional
        Use only these labels. ``{"vowel": ["a", "u"], "word": ["pot"]}`` merges them.
    window : (float, float), optional
        Use only this part of each trial: its start and stop, in seconds from the onset.
    tune : dict or list of str, optional
        Choose among these values inside each training fold. For a pipeline, the names are those
        of ``set_params``, as ``{"logisticregression__C": [0.1, 1]}``.

    Returns
    -------
    pandas.DataFrame
        One row for each dataset, task, protocol, method, point of a sweep and seed. Where they
        apply, ``options`` holds the last five arguments as flags, and ``tuned`` each fold's
        choice. ``attrs["not_run"]`` lists the pairings that did not fit, with their reasons.

    Examples
    --------
    >>> import eegbench
    >>> rows = eegbench.run("chance", "demo[subjects=2,days=1]", window=(0, 1), progress=False)
    >>> rows[["held_out", "options"]]
       held_out       options
    0      True  --window 0+1
    """
    with Engine(jobs, scheduler, progress) as engine:
        outcome = Request.of(locals()).run(engine, out)
    warn_of_not_run(outcome.not_run)

    def html(frame: pd.DataFrame) -> str:
        left = [result for result in outcome.results if result["key"] in set(frame["key"])]
        return blocks_html(side_by_side(left)) if outcome.are_several else results_html(left)

    added = {
        "options": [shlex.join(command_words(each["options"])) for each in outcome.results],
        "tuned": [each["tuned"] for each in outcome.results],
    }
    frame = results_table(outcome.results).assign(**{k: v for k, v in added.items() if any(v)})
    frame.attrs["not_run"] = [pairing._asdict() for pairing in outcome.not_run]
    return with_notebook_view(frame, html)


def audit(
    plugin: Any,
    dataset: Any,
    *,
    task: Names = None,
    protocol: Any = None,
    subjects: Subjects = None,
    sweep: Sweep = None,
    choose_on: str | None = None,
    attributes: PathLike | None = None,
    against: Any = None,
    budget: float = 2.0,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    data_dir: PathLike | None = None,
    out: PathLike | None = "results",
    progress: bool = True,
    sensitivity: bool = False,
    prepare: Any = None,
    channels: Names = None,
    classes: Any = None,
    window: Sequence[float] | str | None = None,
    tune: Sweep = None,
) -> pd.DataFrame:
    """Measure whether a method's score can be believed, and why.

    Parameters
    ----------
    plugin : str, path, scikit-learn classifier, Decoder or Method
        The method to audit.
    dataset : str, path, mne.Epochs, mne.io.Raw or Dataset
        One dataset, in any form that ``run`` takes.
    task : str or list of str, optional
        Which labels to decode. By default, the dataset's default tasks.
    protocol : str, path, scikit-learn splitter, DataFrame or list, optional
        The splits to audit. By default, those of ``run``.
    subjects : str, int or list of those, optional
        Use only these subjects.
    sweep : dict or list of str, optional
        Score each of these values of a parameter, and audit the best.
    choose_on : str, optional
        Pick the sweep's best point in this session.
    attributes : str or path, optional
        A table of subjects and their attributes.
    against : method or list of methods, optional
        Rivals to compare with, subject by subject.
    budget : float
        The work that refitting the method may take, in plain runs. 0 refits nothing.
    seed : int
        Seeds the splits, the models and the shuffles.
    jobs : int, optional
        How many worker processes to use; -1 is one a core. By default, none.
    scheduler : str, optional
        The address of a dask cluster to run on.
    data_dir : str or path, optional
        The dataset's folder. By default it is looked for in ``EEGBENCH_DATA``.
    out : str, path or None
        The folder in which the audit and its results are stored. None stores nothing.
    progress : bool
        Whether to show progress.
    sensitivity : bool
        Also plant known signals, to show the smallest that would have been found.
    prepare : str, Preparation or list of those, optional
        Steps to apply before the method's own, as for ``run``.
    channels : str or list of str, optional
        Use only these electrodes or regions.
    classes : str, list or dict, optional
        Use only these labels, or merge them, as for ``run``.
    window : (float, float), optional
        Use only this part of each trial, in seconds from its onset.
    tune : dict or list of str, optional
        Choose among these values inside each training fold, also in every refit.

    Returns
    -------
    pandas.DataFrame
        One row a score, with its controls, findings and verdict. Its ``attrs`` hold the
        ``ladder``, ``checks``, ``findings``, ``comparisons``, ``sensitivity`` and ``notes``.

    Examples
    --------
    >>> import eegbench
    >>> data = "demo[subjects=2,days=1,classes=2]"
    >>> rows = eegbench.audit("chance", data, budget=0, out=None, progress=False)
    >>> bool(rows["held_out"][0])
    True
    """
    from eegbench.views.audits import audit_frame

    return audit_frame(run_audit(locals()))


def run_audit(arguments: Mapping[str, Any]) -> Audit:
    """Audit and store, given the arguments of ``audit`` by name."""
    from eegbench.diagnostics.audit import AuditRequest
    from eegbench.diagnostics.case import StagedEngine
    from eegbench.views.audits import save_audit

    out = arguments["out"]
    with StagedEngine(arguments["jobs"], arguments["scheduler"], arguments["progress"]) as engine:
        request = Request.of(arguments)
        dataset, plan = request.plan_one(engine)
        rivals = [as_method(m, engine.registry, dataset) for m in _as_list(arguments["against"])]
        auditing = AuditRequest(plan, rivals, arguments["budget"], arguments["sensitivity"])
        found = auditing.audit(request.open(plan, dataset, as_list(request.task)), out)
    return found if out is None else save_audit(found, as_path(out))


def rerun(
    result: PathLike | Result,
    *,
    plugin: Any = None,
    dataset: Any = None,
    data_dir: PathLike | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Repeat a stored result in an empty cache, and say whether it is the same.

    Only installed plugins are run, and what ``plugin`` gives. A file of code that the result names
    never is.

    Parameters
    ----------
    result : str, path or Result
        A result's JSON file, or a folder of results.
    plugin : path, Python object or list of those, optional
        The ``.py`` files that the result needs, or its method if that was a Python object.
    dataset : str, path or Python object, optional
        The data, if it has moved or was in memory.
    data_dir : str or path, optional
        The folder of a named dataset. By default it is looked for in ``EEGBENCH_DATA``.
    jobs : int, optional
        How many worker processes to use; -1 is one a core. By default, none.
    progress : bool
        Whether to show progress.

    Returns
    -------
    pandas.DataFrame
        One row a result. ``same`` says whether the data, predictions and scores are the same,
        ``changes`` lists how they differ, and ``versions`` lists the software that differs.

    Examples
    --------
    >>> import eegbench
    >>> rows = eegbench.run("chance", "demo[subjects=2,days=1]", progress=False)
    >>> list(eegbench.rerun(rows["path"][0], progress=False)["same"])
    [True]
    """
    from eegbench.runner.rerunning import repeat_results

    repetitions = repeat_results(result, plugin, dataset, data_dir, jobs, progress)
    return pd.DataFrame([each.row() for each in repetitions])


def score(
    predictions: PathLike | pd.DataFrame,
    *,
    name: str | None = None,
    ordered: bool = True,
    seed: int = 0,
    out: PathLike | None = "results",
    progress: bool = True,
) -> pd.DataFrame:
    """Score and judge predictions that were made elsewhere.

    Parameters
    ----------
    predictions : str, path or pandas.DataFrame
        A table with the columns ``label`` and ``predicted``, and if they are known ``fold``,
        ``subject``, ``session`` and ``trial``.
    name : str, optional
        The method's name. By default, the file's.
    ordered : bool
        Whether the column ``trial`` grows with time.
    seed : int
        Seeds the permutation test.
    out : str, path or None
        The folder in which the result is stored. None stores nothing.
    progress : bool
        Accepted as by ``run``. Scoring is too quick to show any.

    Returns
    -------
    pandas.DataFrame
        One row, as ``run`` returns it. It also has ``p_value``, and ``unchecked``, which says what
        the table's columns did not allow to be checked.

    Examples
    --------
    >>> import eegbench, pandas as pd
    >>> table = pd.DataFrame({"label": list("abab"), "predicted": list("abaa")})
    >>> float(eegbench.score(table, out=None)["accuracy"][0])
    0.75
    """
    from eegbench.runner.rescoring import score_predictions

    result = score_predictions(predictions, name, ordered, seed, out)
    added = {field: [result[field]] for field in ("p_value", "unchecked")}
    return with_notebook_view(
        results_table([result]).assign(**added), lambda _: results_html([result])
    )


def inspect(
    dataset: Any,
    *,
    task: Names = None,
    subjects: Subjects = None,
    data_dir: PathLike | None = None,
    write_table: PathLike | None = None,
    picture: PathLike | None = None,
) -> pd.DataFrame:
    """Describe a dataset, and warn of what could spoil a score.

    Parameters
    ----------
    dataset : str, path, mne.Epochs, mne.io.Raw or Dataset
        One dataset, in any form that ``run`` takes.
    task : str or list of str, optional
        Which labels to count. Several tasks are described together.
    subjects : str, int or list of those, optional
        Describe only these subjects.
    data_dir : str or path, optional
        The dataset's folder. By default it is looked for in ``EEGBENCH_DATA``.
    write_table : str or path, optional
        Write the trials that were found to this table, which can be edited and used as a dataset.
    picture : str or path, optional
        Draw the recordings into this image file.

    Returns
    -------
    pandas.DataFrame
        One row, whose columns are the fields of ``eegbench inspect --json``.

    Examples
    --------
    >>> import eegbench
    >>> len(eegbench.inspect("demo[subjects=2,days=1]"))
    1
    """
    from eegbench.data.inspection import inspect_source

    draw = None
    if picture is not None:
        from eegbench.views.picture import picture_writer

        draw = picture_writer(picture)
    subjects = list(subjects) if isinstance(subjects, Iterator) else subjects
    return pd.DataFrame([inspect_source(dataset, task, subjects, data_dir, write_table, draw)])


def _as_list(methods: Any) -> list[Any]:
    if isinstance(methods, Iterable) and not isinstance(methods, str):
        return list(methods)
    return [] if methods is None else [methods]
