"""``eegbench audit``: what ``run`` scores, and the measurements that say what each score shows."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.auditing import document, findings, rivals
from eegbench.auditing.auditor import Auditor, Claim, StagedEngine
from eegbench.data.opening import Names, PathLike, as_list, open_tasks
from eegbench.data.taskdata import TaskData
from eegbench.errors import InputError
from eegbench.runner.experiment import Experiment, evaluate
from eegbench.runner.run import RunRequest
from eegbench.runner.setup import bind
from eegbench.runner.sweep import Sweep


def audit(
    plugin: PathLike,
    dataset: PathLike,
    *,
    task: Names = None,
    protocol: Names = None,
    subjects: Names = None,
    sweep: Sweep = None,
    choose_on: str | None = None,
    attributes: PathLike | None = None,
    against: Names = None,
    budget: float = 2.0,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    data_dir: PathLike | None = None,
    out: PathLike | None = "results",
    progress: bool = True,
) -> pd.DataFrame:
    """Audit a method and return one row a score, with its controls, findings and verdict.

    The arguments are the options of ``eegbench audit``. ``out=None`` stores nothing. The table's
    ``attrs`` hold the ``ladder``, the ``findings``, the ``comparisons`` and the ``notes``.
    """
    with StagedEngine(jobs, scheduler, progress) as engine:
        request = AuditRequest(engine, plugin, protocol, sweep, choose_on, against, budget, seed)
        source = engine.registry.dataset(dataset)
        tasks = open_tasks(source, engine.cache, task, subjects, data_dir, attributes)
        return document.table(request.document(tasks, out))


class AuditRequest:
    """What to audit, with every name checked before any data is read."""

    def __init__(
        self,
        engine: StagedEngine,
        plugin: PathLike,
        protocol: Names,
        sweep: Sweep,
        choose_on: str | None,
        against: Names,
        budget: float,
        seed: int,
    ) -> None:
        if not 0 <= budget < math.inf:
            raise InputError(f"The budget is {budget:g}. Give a number of runs, 0 or more.")
        self.engine, self.budget, self.method = engine, budget, engine.registry.method(plugin)
        self.run = RunRequest(engine, self.method, protocol, sweep, choose_on, seed)
        others = map(engine.registry.method, as_list(against))
        self.rivals = list({str(other): other for other in others}.values())

    def document(self, tasks: Sequence[TaskData], out: PathLike | None) -> dict[str, Any]:
        """Return the whole audit as JSON values, and store it in ``out`` with the results."""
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
        audits = [Auditor(claims, self.budget, self.engine).measure() for claims in groups]
        first = groups[0][0].result
        whole = {
            "format": document.FORMAT,
            "format_version": document.FORMAT_VERSION,
            "plugin": str(self.method),
            **{name: first[name] for name in ("dataset", "subjects", "synthetic", "seed")},
            "budget": self.budget,
            "findings": [finding for each in audits for finding in _judge(each)],
            "tasks": audits,
            "comparisons": rivals.compare(
                [(own, rival) for (own, _), rival in zip(pairs, theirs, strict=True)]
            ),
        }
        return whole if out is None else document.save(whole, Path(out))

    def _claims(self, tasks: Sequence[TaskData], out: PathLike | None) -> list[list[Claim]]:
        """Run, and keep each sweep's best point, for each task and compared variant."""
        sweeps = [sweep for data in tasks for sweep in self.run.experiments(data)]
        results, groups = iter(self.run.results(tasks, out)), defaultdict(list)
        for number, sweep in enumerate(sweeps):
            for experiment, result in zip(sweep, results, strict=False):
                if not result["sweep"] or result["sweep"]["best"]:
                    variant = result["task"], number % len(self.run.sweeps)
                    groups[variant].append(Claim(experiment, result, len(sweep)))
        return list(groups.values())


def _judge(task: dict[str, Any]) -> list[dict[str, Any]]:
    """Add each score's verdict to the task's measurements, and return their findings."""
    every = []
    for score in task["scores"]:
        found = findings.findings(score)
        score["findings"] = [finding["kind"] for finding in found]
        score["verdict"] = findings.verdict(score, score["findings"])
        task["notes"] += findings.remarks(score)
        where = {"task": task["task"], "plugin": score["plugin"], "protocol": score["protocol"]}
        every += [finding | where for finding in found]
    return every
