"""``eegbench run``: a method under its paper's protocol, and held out."""

import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.contract.offers import Method
from eegbench.data.faults import faults
from eegbench.data.opening import Names, PathLike, Subjects, open_tasks
from eegbench.data.taskdata import TaskData
from eegbench.errors import DataWarning, InputError
from eegbench.given.datasets import as_dataset
from eegbench.given.methods import as_method
from eegbench.given.protocols import as_protocols
from eegbench.registry.choice import Choice
from eegbench.runner.defaults import default_protocols
from eegbench.runner.engine import Engine
from eegbench.runner.evaluating import evaluate
from eegbench.runner.experiment import Experiment
from eegbench.runner.setup import bind
from eegbench.runner.sweep import (
    OF_PROTOCOL,
    Sweep,
    curves,
    mark_curve,
    mark_sweep,
    parse_sweep,
    points,
    require_session,
)
from eegbench.seeding import require_seed
from eegbench.store.display import scores_html, shown_as
from eegbench.store.results import Result, require_writable, results_table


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
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    data_dir: PathLike | None = None,
    out: PathLike | None = "results",
    progress: bool = True,
) -> pd.DataFrame:
    """Run a method and return one row a task, protocol and sweep point.

    The arguments are the options of ``eegbench run``. ``out=None`` stores no result. The method,
    the data and the protocol may also be Python objects: a scikit-learn classifier, ``mne.Epochs``
    and ``KFold(5)``, for example.
    """
    with Engine(jobs, scheduler, progress) as engine:
        source = as_dataset(dataset, engine.registry)
        method = as_method(plugin, engine.registry, source)
        request = RunRequest(engine, method, protocol, sweep, choose_on, seed)
        tasks = open_tasks(source, engine.cache, task, subjects, data_dir, attributes)
        return shown_as(results_table(request.results(tasks, out)), scores_html)


class RunRequest:
    """What to run, with every name checked before any data is read."""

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
        self.engine, self.choose_on, self.seed = engine, choose_on, seed
        axes = parse_sweep(sweep)
        self.axes = {name: each for name, each in axes.items() if not name.startswith(OF_PROTOCOL)}
        self.protocol_axes = {
            name.removeprefix(OF_PROTOCOL): axes[name] for name in axes if name not in self.axes
        }
        if choose_on is not None and not self.axes:
            raise InputError(
                "--choose-on picks a point of a method's sweep. Add --sweep PARAM=A,B."
            )
        compared = {
            name: values
            for name, values in method.offer.compare.items()
            if name not in method.given and name not in self.axes
        }
        self.sweeps = [points(variant, self.axes) for variant in points(method, compared)]
        self.curves = curves(as_protocols(protocol, engine.registry), self.protocol_axes)
        self.protocols = [point for curve in self.curves for point in curve]

    def experiments(self, data: TaskData) -> list[list[Experiment]]:
        """Return the sweep's points for each protocol and compared variant."""
        if self.choose_on is not None:
            require_session(self.choose_on, (source.recording.session for source in data.sources))
        for message in faults(data):
            warnings.warn(message, DataWarning, stacklevel=1)
        sweeps = [[bind(m, data, self.engine.registry) for m in sweep] for sweep in self.sweeps]
        protocols = self.protocols or default_protocols(sweeps[0][0], self.seed, self.engine)
        return [
            [Experiment(setup, protocol, self.seed) for setup in setups]
            for protocol in protocols
            for setups in sweeps
        ]

    def results(self, tasks: Sequence[TaskData], out: PathLike | None = None) -> list[Result]:
        """Evaluate every experiment of every task, and store the results in ``out``."""
        sweeps = [sweep for data in tasks for sweep in self.experiments(data)]
        if out is not None:
            require_writable(Path(out))
        numbered = [(number, each) for number, sweep in enumerate(sweeps) for each in sweep]
        results = evaluate([each for _, each in numbered], self.engine)
        by_sweep: dict[int, list[Result]] = defaultdict(list)
        for (number, _), result in zip(numbered, results, strict=True):
            by_sweep[number].append(result)
        for number, sweep in enumerate(sweeps):
            if len(sweep) > 1:
                at = [{name: e.setup.method.values[name] for name in self.axes} for e in sweep]
                mark_sweep(by_sweep[number], at, self.choose_on)
        self._mark_curves(sweeps, by_sweep)
        if out is not None:
            for result in results:
                result.save(Path(out))
        return results

    def _mark_curves(
        self, sweeps: Sequence[Sequence[Experiment]], by_sweep: Mapping[int, Sequence[Result]]
    ) -> None:
        """There is one curve for each task, swept protocol and compared variant."""
        on = {str(p): n for n, curve in enumerate(self.curves) if len(curve) > 1 for p in curve}
        members: dict[tuple, list[tuple[Result, dict]]] = defaultdict(list)
        for number, (first, *_) in enumerate(sweeps):
            if (curve := on.get(str(first.protocol))) is not None:
                at = {name: first.protocol.values[name] for name in self.protocol_axes}
                which = first.setup.data.task, curve, number % len(self.sweeps)
                members[which] += [(result, at) for result in by_sweep[number]]
        for pairs in members.values():
            mark_curve(*zip(*pairs, strict=True))
