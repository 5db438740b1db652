"""``eegbench audit``: what ``run`` scores, and the measurements that say what each score shows."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.auditing import document, rivals
from eegbench.auditing.auditor import Claim, audit_task
from eegbench.auditing.case import StagedEngine
from eegbench.auditing.records import Audit
from eegbench.data.opening import Names, PathLike, Subjects, open_tasks
from eegbench.data.taskdata import TaskData
from eegbench.errors import InputError
from eegbench.given.datasets import as_dataset
from eegbench.given.methods import as_method
from eegbench.registry.choice import distinct
from eegbench.runner.evaluating import evaluate
from eegbench.runner.experiment import Experiment
from eegbench.runner.run import RunRequest
from eegbench.runner.setup import bind
from eegbench.runner.sweep import Sweep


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
    with StagedEngine(jobs, scheduler, progress) as engine:
        source = as_dataset(dataset, engine.registry)
        method, *others = (
            as_method(each, engine.registry, source) for each in (plugin, *_listed(against))
        )
        request = AuditRequest(
            engine, method, protocol, sweep, choose_on, others, budget, seed, sensitivity
        )
        tasks = open_tasks(source, engine.cache, task, subjects, data_dir, attributes)
        return document.table(request.audit(tasks, out))


class AuditRequest:
    """What to audit, with every name checked before any data is read."""

    def __init__(
        self,
        engine: StagedEngine,
        plugin: Any,
        protocol: Any,
        sweep: Sweep,
        choose_on: str | None,
        against: Any,
        budget: float,
        seed: int,
        sensitivity: bool = False,
    ) -> None:
        if not 0 <= budget < math.inf:
            raise InputError(f"The budget is {budget:g}. Give a number of runs, 0 or more.")
        self.engine, self.budget, self.sensitivity = engine, budget, sensitivity
        self.method = as_method(plugin, engine.registry)
        self.run = RunRequest(engine, self.method, protocol, sweep, choose_on, seed)
        self.rivals = distinct(as_method(each, engine.registry) for each in _listed(against))

    def audit(self, tasks: Sequence[TaskData], out: PathLike | None) -> Audit:
        """Return the whole audit, and store it in ``out`` with the results."""
        registry = self.engine.registry
        others = {data.task: [bind(m, data, registry) for m in self.rivals] for data in tasks}
        groups = self._claims(tasks, out)
        pairs = [
            (claim.result, Experiment(other, claim.experiment.protocol, self.run.seed))
            for claims in groups
            for claim in claims
            for other in others[claim.result["task"]]
        ]
        theirs = evaluate([experiment for _, experiment in pairs], self.engine)
        audits = [
            audit_task(claims, self.budget, self.engine, self.sensitivity) for claims in groups
        ]
        first = groups[0][0].result
        whole = Audit(
            plugin=str(self.method),
            **{name: first[name] for name in ("dataset", "subjects", "synthetic", "seed")},
            budget=self.budget,
            findings=[finding for _, findings in audits for finding in findings],
            tasks=[task for task, _ in audits],
            comparisons=rivals.compare(
                [(own, rival) for (own, _), rival in zip(pairs, theirs, strict=True)]
            ),
        )
        return whole if out is None else document.save(whole, Path(out))

    def _claims(self, tasks: Sequence[TaskData], out: PathLike | None) -> list[list[Claim]]:
        """Run, and keep each sweep's best point, for each task and compared variant."""
        sweeps = [sweep for data in tasks for sweep in self.run.experiments(data)]
        results, groups = iter(self.run.results(tasks, out)), defaultdict(list)
        for number, sweep in enumerate(sweeps):
            for experiment, result in zip(sweep, results, strict=False):
                if not result["sweep"] or result["sweep"]["best"] is not False:
                    variant = result["task"], number % len(self.run.sweeps)
                    groups[variant].append(Claim(experiment, result, len(sweep)))
        return list(groups.values())


def _listed(methods: Any) -> list[Any]:
    if isinstance(methods, Iterable) and not isinstance(methods, str):
        return list(methods)
    return [] if methods is None else [methods]
