"""``eegbench run``: a method under its paper's protocol, and held out."""

from typing import Any

import pandas as pd

from eegbench.comparing.blocks import side_by_side
from eegbench.comparing.cells import blocks_html
from eegbench.contract.offers import Method
from eegbench.data.opening import Names, PathLike, Subjects, open_tasks
from eegbench.given.datasets import as_dataset
from eegbench.registry.choice import Choice
from eegbench.runner.engine import Engine
from eegbench.runner.runs import Runs
from eegbench.runner.several import Seeds, as_methods, as_seeds
from eegbench.runner.sweep import (
    Sweep,
)
from eegbench.seeding import require_seed
from eegbench.store.display import scores_html, shown_as
from eegbench.store.results import results_table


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
        runs = Runs(engine, methods, protocol, sweep, choose_on, as_seeds(seed))
        tasks = open_tasks(source, engine.cache, task, subjects, data_dir, attributes)
        results = runs.results(tasks, out)

    def compared(frame: pd.DataFrame) -> str:
        left = set(frame["key"])
        return blocks_html(side_by_side(result for result in results if result["key"] in left))

    return shown_as(results_table(results), compared if runs.are_several else scores_html)


class RunRequest(Runs):
    """One method and one seed."""

    def __init__(
        self,
        engine: Engine,
        method: Choice[Method],
        protocol: Any = None,
        sweep: Sweep = None,
        choose_on: str | None = None,
        seed: int = 0,
    ) -> None:
        require_seed(seed)
        super().__init__(engine, [method], protocol, sweep, choose_on, [seed])
        self.seed = seed
