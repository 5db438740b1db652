"""``eegbench run``: a method under its paper's protocol, and held out."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from eegbench.contract.offers import Method, Protocol
from eegbench.data.faults import faults
from eegbench.data.opening import Names, PathLike, as_list, open_tasks
from eegbench.data.taskdata import TaskData
from eegbench.errors import DataWarning, InputError
from eegbench.registry.choice import Choice
from eegbench.runner.defaults import default_protocols
from eegbench.runner.engine import Engine
from eegbench.runner.evaluating import evaluate
from eegbench.runner.experiment import Experiment
from eegbench.runner.setup import bind
from eegbench.runner.sweep import Sweep, mark_sweep, parse_sweep, points, require_session
from eegbench.store.results import Result, require_writable, results_table

_MAX_SEED = 2**32 - 1


def run(
    plugin: PathLike,
    dataset: PathLike,
    *,
    task: Names = None,
    protocol: Names = None,
    subjects: Names = None,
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

    The arguments are the options of ``eegbench run``. ``out=None`` stores no result.
    """
    with Engine(jobs, scheduler, progress) as engine:
        method = engine.registry.method(plugin)
        request = RunRequest(engine, method, protocol, sweep, choose_on, seed)
        tasks = open_tasks(
            engine.registry.dataset(dataset), engine.cache, task, subjects, data_dir, attributes
        )
        return results_table(request.results(tasks, out))


class RunRequest:
    """What to run, with every name checked before any data is read."""

    def __init__(
        self,
        engine: Engine,
        method: Choice[Method],
        protocol: Names = None,
        sweep: Sweep = None,
        choose_on: str | None = None,
        seed: int = 0,
    ) -> None:
        if not 0 <= seed <= _MAX_SEED:
            raise InputError(f"The seed is {seed}. Give a whole number from 0 to {_MAX_SEED}.")
        self.engine, self.choose_on, self.seed = engine, choose_on, seed
        self.axes = parse_sweep(sweep)
        if choose_on is not None and not self.axes:
            raise InputError("--choose-on picks a point of a sweep. Add --sweep PARAM=A,B.")
        compared = {
            name: values
            for name, values in method.offer.compare.items()
            if name not in method.given and name not in self.axes
        }
        self.sweeps = [points(variant, self.axes) for variant in points(method, compared)]
        chosen = (engine.registry.choose(Protocol, name) for name in as_list(protocol))
        self.protocols = list({str(choice): choice for choice in chosen}.values())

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
        by_sweep = defaultdict(list)
        for (number, _), result in zip(numbered, results, strict=True):
            by_sweep[number].append(result)
        for number, sweep in enumerate(sweeps):
            if len(sweep) > 1:
                at = [{name: e.setup.method.values[name] for name in self.axes} for e in sweep]
                mark_sweep(by_sweep[number], at, self.choose_on)
        if out is not None:
            for result in results:
                result.save(Path(out))
        return results
