"""Methods, protocols, sweep points and seeds, from their names to stored results."""

import contextlib
import copy
import itertools
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from eegbench.data.quality import data_warnings
from eegbench.data.trials import TaskData
from eegbench.errors import DataWarning, InputError, UnsupportedError, unknown_name
from eegbench.evaluation.results import Result
from eegbench.files import PathLike, as_path, require_writable
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.specs import Method, Protocol
from eegbench.runner.engine import Engine
from eegbench.runner.experiment import Experiment, default_protocols, evaluate
from eegbench.runner.grids import Sweep, parameter_grid, parse_sweep
from eegbench.runner.setup import Setup, bind_method, estimator_parameters
from eegbench.runner.splits import as_protocols
from eegbench.runner.study import StudyOptions
from eegbench.runner.sweep import (
    OF_PROTOCOL,
    mark_curve,
    mark_sweep,
    method_sweeps,
    protocol_grids,
    require_session,
)


class NotRun(NamedTuple):
    """A pairing that does not fit. An empty name stands for all, and the reason names the rest."""

    dataset: str
    task: str
    plugin: str
    protocol: str
    reason: str


@dataclass
class LeftOut:
    """Collects the pairings that do not fit. Unless that is allowed, the first one is an error."""

    is_allowed: bool = False
    pairings: list[NotRun] = field(default_factory=list)

    @contextlib.contextmanager
    def unless_it_fits(
        self, data: TaskData, method: object = "", protocol: object = ""
    ) -> Iterator[None]:
        try:
            yield
        except UnsupportedError as error:
            if not self.is_allowed:
                raise
            pairing = NotRun(str(data.dataset), data.task, str(method), str(protocol), str(error))
            if pairing not in self.pairings:  # Each seed has the same reason.
                self.pairings.append(pairing)


class RunPlan:
    """What to run, with every name checked before any data is read."""

    def __init__(
        self,
        engine: Engine,
        methods: Sequence[ConfiguredSpec[Method]],
        protocol: Any,
        sweep: Sweep,
        choose_on: str | None,
        seeds: Sequence[int],
        study: StudyOptions | None = None,
        left_out: LeftOut | None = None,
    ) -> None:
        self.engine, self.choose_on, self.seeds = engine, choose_on, seeds
        self.study, self.left_out = study or StudyOptions(), left_out or LeftOut()
        axes = parse_sweep(sweep)
        self.axes = {name: each for name, each in axes.items() if not name.startswith(OF_PROTOCOL)}
        self.protocol_axes = {
            name.removeprefix(OF_PROTOCOL): axes[name] for name in axes if name not in self.axes
        }
        if choose_on is not None and not self.axes:
            raise InputError(
                "--choose-on picks a point of a method's sweep. Add --sweep PARAM=A,B."
            )
        self.curves = protocol_grids(as_protocols(protocol, engine.registry), self.protocol_axes)
        self.protocols = [point for curve in self.curves for point in curve]
        self._set_methods(methods)

    def of(self, methods: Sequence[ConfiguredSpec[Method]]) -> Self:
        """Return the same plan for other methods."""
        plan = copy.copy(self)
        plan._set_methods(methods)
        return plan

    def _set_methods(self, methods: Sequence[ConfiguredSpec[Method]]) -> None:
        tune = self.study.tune
        self.methods, self.sweeps = methods, method_sweeps(methods, self.axes, tune)
        self.are_several = len(methods) > 1 or len(self.seeds) > 1
        for method, *_ in self.sweeps:
            parameter_grid(method, {name: tune[name] for name in tune if name in method.parameters})
        if not any(method.package.token for method in methods):
            self._require_tunable(())

    def _require_tunable(self, setups: Iterable[Setup]) -> None:
        """The parameters of a Python object's estimator are known only once it is built."""
        known = [name for method in self.methods for name in method.parameters]
        known += [name for setup in setups for name in estimator_parameters(setup)]
        if strays := [name for name in self.study.tune if name not in known]:
            raise unknown_name("parameter to tune", strays[0], known)

    def bind(self, method: ConfiguredSpec[Method], data: TaskData) -> Setup:
        """Build a method for a task, as every method of this run is built."""
        return bind_method(method, data, self.engine.registry, self.study)

    def experiments(self, data: TaskData) -> list[list[Experiment]]:
        """Return the sweep's points for each protocol, method, compared variant and seed."""
        if self.choose_on is not None:
            require_session(self.choose_on, (source.recording.session for source in data.sources))
        for message in data_warnings(data):
            warnings.warn(message, DataWarning, stacklevel=1)
        sweeps, pairings = [], []
        for sweep in self.sweeps:
            with self.left_out.unless_it_fits(data, sweep[0]):
                setups = [self.bind(method, data) for method in sweep]
                # Windows that do not fit must not pass for a protocol that does not.
                _ = [each.table for each in setups if each.points or self.left_out.is_allowed]
                sweeps.append(setups)
        if sweeps:
            self._require_tunable(setups[0] for setups in sweeps)
            with self.left_out.unless_it_fits(data):
                pairings = self._under_each_protocol(sweeps)
        return [
            [Experiment(setup, protocol, seed) for setup in setups]
            for protocol, among in pairings
            for setups in among
            for seed in self.seeds
        ]

    def _under_each_protocol(
        self, sweeps: list[list[Setup]]
    ) -> list[tuple[ConfiguredSpec[Protocol], list[list[Setup]]]]:
        if self.protocols:
            return [(protocol, sweeps) for protocol in self.protocols]
        firsts = [setups[0] for setups in sweeps] if self.are_several else sweeps[0][:1]
        defaults = default_protocols(firsts, self.seeds, self.engine)
        # The papers' protocols come first, and the common one last.
        order = [each for own in defaults for each in own[:-1]] + [own[-1] for own in defaults]
        names = [set(map(str, own)) for own in defaults]
        return [
            (protocol, [s for s, own in zip(sweeps, itertools.cycle(names)) if name in own])
            for name, protocol in {str(each): each for each in order}.items()
        ]

    def results(self, tasks: Sequence[TaskData], out: PathLike | None = None) -> list[Result]:
        """Evaluate every experiment of every task, and store the results in ``out``."""
        return self.evaluate([sweep for data in tasks for sweep in self.experiments(data)], out)

    def evaluate(
        self, sweeps: Sequence[Sequence[Experiment]], out: PathLike | None = None
    ) -> list[Result]:
        """Evaluate what ``experiments`` gave, and store the results in ``out``."""
        if out is not None and sweeps:
            require_writable(as_path(out))
        sweeps, by_sweep = self._evaluate_what_fits(sweeps)
        results = [result for own in by_sweep for result in own]
        for number, sweep in enumerate(sweeps):
            if len(sweep) > 1:
                at = [{name: e.setup.method.values[name] for name in self.axes} for e in sweep]
                mark_sweep(by_sweep[number], at, self.choose_on)
        self._mark_curves(sweeps, by_sweep)
        if out is not None:
            for result in results:
                result.save(as_path(out))
        return results

    def _evaluate_what_fits(
        self, sweeps: Sequence[Sequence[Experiment]]
    ) -> tuple[Sequence[Sequence[Experiment]], list[list[Result]]]:
        """All are tried together, which keeps the workers busy, and only then one by one."""
        try:
            results = iter(evaluate([each for sweep in sweeps for each in sweep], self.engine))
            return sweeps, [[next(results) for _ in sweep] for sweep in sweeps]
        except UnsupportedError:
            if not self.left_out.is_allowed:
                raise
        fitting, by_sweep = [], []
        for sweep in sweeps:
            first = sweep[0]
            with self.left_out.unless_it_fits(first.setup.data, first.setup.method, first.protocol):
                by_sweep.append(evaluate(sweep, self.engine))
                fitting.append(sweep)
        return fitting, by_sweep

    def _mark_curves(
        self, sweeps: Sequence[Sequence[Experiment]], by_sweep: Sequence[Sequence[Result]]
    ) -> None:
        """There is one curve for each task, swept protocol, method, compared variant and seed."""
        on = {str(p): n for n, curve in enumerate(self.curves) if len(curve) > 1 for p in curve}
        members: dict[tuple, list[tuple[Result, dict]]] = defaultdict(list)
        for number, (first, *_) in enumerate(sweeps):
            if (curve := on.get(str(first.protocol))) is not None:
                at = {name: first.protocol.values[name] for name in self.protocol_axes}
                which = first.setup.data.task, curve, str(first.setup.method), first.seed
                members[which] += [(result, at) for result in by_sweep[number]]
        for pairs in members.values():
            mark_curve(*zip(*pairs, strict=True))
