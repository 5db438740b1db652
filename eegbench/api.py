"""The functions that run, audit, score and inspect, as a notebook calls them."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from eegbench.data.adapters import as_dataset
from eegbench.data.opening import Names, Subjects, open_tasks
from eegbench.evaluation.comparison import side_by_side
from eegbench.evaluation.results import results_table
from eegbench.files import PathLike, as_path
from eegbench.runner.adapters import Seeds, as_method, as_methods, as_seeds
from eegbench.runner.engine import Engine
from eegbench.runner.grids import Sweep
from eegbench.runner.run import RunPlan
from eegbench.seeding import require_seed
from eegbench.views.scores import blocks_html, results_html, with_notebook_view


def run(
    plugin: Any,
    dataset: Any,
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
) -> pd.DataFrame:
    """Run methods and return one row a task, protocol, method, sweep point and seed.

    The arguments are the options of ``eegbench run``. ``out=None`` stores no result. The method,
    the data and the protocol may also be Python objects: a scikit-learn classifier, ``mne.Epochs``
    and ``KFold(5)``, for example. ``plugin`` and ``seed`` may be lists, which a notebook shows
    side by side, as ``eegbench.table`` does.
    """
    with Engine(jobs, scheduler, progress) as engine:
        source = as_dataset(dataset, engine.registry)
        methods = as_methods(plugin, engine.registry, source)
        runs = RunPlan(engine, methods, protocol, sweep, choose_on, as_seeds(seed))
        tasks = open_tasks(source, engine.cache, task, subjects, data_dir, attributes)
        results = runs.results(tasks, out)

    def html(frame: pd.DataFrame) -> str:
        left = [result for result in results if result["key"] in set(frame["key"])]
        return blocks_html(side_by_side(left)) if runs.are_several else results_html(left)

    return with_notebook_view(results_table(results), html)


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
) -> pd.DataFrame:
    """Audit a method and return one row a score, with its controls, findings and verdict.

    The arguments are the options of ``eegbench audit``. ``out=None`` stores nothing. The table's
    ``attrs`` hold the ``ladder``, ``checks``, ``findings``, ``comparisons``, ``sensitivity`` and
    ``notes``. The methods, data and protocol may be Python objects, as for ``run``.
    """
    from eegbench.diagnostics.audit import AuditRequest
    from eegbench.diagnostics.case import StagedEngine
    from eegbench.views.audits import audit_frame, save_audit

    with StagedEngine(jobs, scheduler, progress) as engine:
        source = as_dataset(dataset, engine.registry)
        method, *others = (
            as_method(each, engine.registry, source) for each in (plugin, *_as_list(against))
        )
        require_seed(seed)
        plan = RunPlan(engine, [method], protocol, sweep, choose_on, [seed])
        request = AuditRequest(plan, others, budget, sensitivity)
        tasks = open_tasks(source, engine.cache, task, subjects, data_dir, attributes)
        found = request.audit(tasks, out)
    return audit_frame(found if out is None else save_audit(found, as_path(out)))


def score(
    predictions: PathLike | pd.DataFrame,
    *,
    name: str | None = None,
    ordered: bool = True,
    seed: int = 0,
    out: PathLike | None = "results",
    progress: bool = True,
) -> pd.DataFrame:
    """Score a table of predictions, and return one row as ``run`` does.

    It also has ``p_value``, and ``unchecked``: what the table's columns did not allow to check.
    name: of the method; the file's by default.
    ordered: the column ``trial`` grows with time.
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
    """Describe a dataset in one row, whose columns are the fields of ``inspect --json``.

    The arguments are the options of ``eegbench inspect``. Several tasks are described together.
    The data may be a Python object, as for ``run``.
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
