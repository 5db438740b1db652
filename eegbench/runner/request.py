"""What a user asks of ``run`` or ``audit``, from the command line or from Python, and doing it."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

from eegbench.data.adapters import as_dataset
from eegbench.data.opening import Names, Subjects, as_list, open_tasks
from eegbench.data.trials import TaskData
from eegbench.errors import InputError, UnsupportedError, unknown_name
from eegbench.evaluation.results import Result
from eegbench.files import PathLike, as_path
from eegbench.plugin_api.configured import ConfiguredSpec, unique_specs
from eegbench.plugin_api.registry import Registry
from eegbench.plugin_api.specs import Dataset, Method
from eegbench.runner.adapters import Seeds, as_methods, as_seeds
from eegbench.runner.engine import Engine
from eegbench.runner.grids import Sweep
from eegbench.runner.run import LeftOut, NotRun, RunPlan
from eegbench.runner.study import StudyOptions


@dataclass(frozen=True)
class Outcome:
    """The results of a request, and the pairings that did not fit.

    ``are_several`` says that there are methods, seeds or datasets to show side by side.
    """

    results: list[Result]
    not_run: list[NotRun]
    are_several: bool


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments as they were given. ``eegbench.run`` explains them."""

    plugin: Any
    dataset: Any
    task: Names = None
    protocol: Any = None
    subjects: Subjects = None
    sweep: Sweep = None
    choose_on: str | None = None
    attributes: PathLike | None = None
    seed: Seeds = 0
    data_dir: PathLike | None = None
    prepare: Any = None
    channels: Any = None
    classes: Any = None
    window: Any = None
    tune: Sweep = None

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Self:
        """Take the arguments of an entrance, whose names are those of these fields."""
        return cls(**{each.name: arguments[each.name] for each in fields(cls)})

    def run(
        self,
        engine: Engine,
        out: PathLike | None,
        check: Callable[[Sequence[TaskData]], None] = lambda tasks: None,
    ) -> Outcome:
        """Run all that fits. Every method is built for every dataset before any is worked on.

        ``check`` is shown the tasks first, and may refuse them.
        """
        datasets = self._datasets(engine.registry)
        first = self._plan(engine, datasets[0], LeftOut(is_allowed=len(datasets) > 1))
        # A bare classifier is fed differently by data in memory, so each dataset has its own plan.
        plans = [first, *(first.of(self._methods(engine, each)) for each in datasets[1:])]
        opened = []
        for plan, dataset, names in zip(plans, datasets, self._tasks(datasets), strict=True):
            if names is None:
                reason = "It has none of these tasks."
                plan.left_out.pairings.append(NotRun(str(dataset), "", "", "", reason))
            else:
                opened.append((plan, self.open(plan, dataset, names)))
        check([data for _, tasks in opened for data in tasks])
        planned = [
            (plan, [sweep for data in tasks for sweep in plan.experiments(data)])
            for plan, tasks in opened
        ]
        results = [result for plan, sweeps in planned for result in plan.evaluate(sweeps, out)]
        not_run = first.left_out.pairings
        if not results:
            raise UnsupportedError(" ".join(dict.fromkeys(each.reason for each in not_run)))
        return Outcome(results, not_run, len(datasets) > 1 or first.are_several)

    def plan_one(self, engine: Engine) -> tuple[ConfiguredSpec[Dataset], RunPlan]:
        """Return the one dataset of an audit, and the plan of its one method and seed."""
        dataset, *others = self._datasets(engine.registry)
        plan = self._plan(engine, dataset, LeftOut())
        if others or len(plan.seeds) > 1:
            raise InputError("An audit is of one dataset and seed. Audit each on its own.")
        if len(plan.methods) > 1:
            raise InputError("An audit is of one method. Name its rivals with --against.")
        return dataset, plan

    def open(
        self, plan: RunPlan, dataset: ConfiguredSpec[Dataset], names: Sequence[str]
    ) -> list[TaskData]:
        """Read the named or the default tasks, and keep those that have the study's classes."""
        cache, selected, lacking = plan.engine.cache, [], LeftOut(is_allowed=True)
        for data in open_tasks(
            dataset, cache, names, self._subjects, self.data_dir, self.attributes
        ):
            with lacking.unless_it_fits(data):
                selected.append(plan.study.select(data))
        if not (selected or plan.left_out.is_allowed):
            raise UnsupportedError(" ".join(each.reason for each in lacking.pairings))
        plan.left_out.pairings += lacking.pairings
        return selected

    @cached_property
    def _subjects(self) -> list[str] | None:
        """They may be given as an iterator, which serves only once."""
        return None if self.subjects is None else as_list(self.subjects)

    def _datasets(self, registry: Registry) -> list[ConfiguredSpec[Dataset]]:
        """A list of MNE's objects is one dataset, with a subject in each."""
        given = self.dataset
        if given is None:
            raise InputError("No data is given. Give it as dataset=.")
        are_several = isinstance(given, list | tuple) and any(
            isinstance(each, str | os.PathLike | Dataset) or hasattr(each, "subject_list")
            for each in given
        )
        datasets = unique_specs(
            as_dataset(d, registry) for d in (given if are_several else [given])
        )
        if len(datasets) > 1 and self.data_dir is not None and as_path(self.data_dir).is_dir():
            raise InputError(
                "--data-dir is one dataset's folder. Put each dataset's folder in EEGBENCH_DATA."
            )
        return datasets

    def _methods(
        self, engine: Engine, dataset: ConfiguredSpec[Dataset]
    ) -> list[ConfiguredSpec[Method]]:
        plugin = engine.registry.default_method() if self.plugin is None else self.plugin
        return as_methods(plugin, engine.registry, dataset)

    def _plan(self, engine: Engine, dataset: ConfiguredSpec[Dataset], left_out: LeftOut) -> RunPlan:
        """Check every name, before any data is read."""
        methods, seeds = self._methods(engine, dataset), as_seeds(self.seed)
        study = StudyOptions.read(
            engine.registry, self.prepare, self.channels, self.classes, self.window, self.tune
        )
        return RunPlan(
            engine, methods, self.protocol, self.sweep, self.choose_on, seeds, study, left_out
        )

    def _tasks(self, datasets: Sequence[ConfiguredSpec[Dataset]]) -> list[list[str] | None]:
        """Of several datasets, each runs those of the named tasks that it has. None is no task."""
        names = as_list(self.task)
        if not names or len(datasets) == 1:
            return [names] * len(datasets)
        own = [[task.name for task in each.spec.tasks] for each in datasets]
        known = [name for tasks in own for name in tasks]
        if strays := [name for name in names if name not in known]:
            raise unknown_name("task", strays[0], known)
        return [[name for name in names if name in tasks] or None for tasks in own]
