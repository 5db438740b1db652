"""Methods, protocols, sweep points and seeds, from their names to stored results."""

import itertools
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from eegbench.data.quality import data_warnings
from eegbench.data.trials import TaskData
from eegbench.errors import DataWarning, InputError
from eegbench.evaluation.results import Result
from eegbench.files import PathLike, as_path, require_writable
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.specs import Method, Protocol
from eegbench.runner.engine import Engine
from eegbench.runner.experiment import Experiment, default_protocols, evaluate
from eegbench.runner.grids import Sweep, parse_sweep
from eegbench.runner.setup import Setup, bind_method
from eegbench.runner.splits import as_protocols
from eegbench.runner.sweep import (
    OF_PROTOCOL,
    mark_curve,
    mark_sweep,
    method_sweeps,
    protocol_grids,
    require_session,
)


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
    ) -> None:
        self.engine, self.choose_on, self.seeds = engine, choose_on, seeds
        self.methods = methods
        self.are_several = len(methods) > 1 or len(seeds) > 1
        axes = parse_sweep(sweep)
        self.axes = {name: each for name, each in axes.items() if not name.startswith(OF_PROTOCOL)}
        self.protocol_axes = {
            name.removeprefix(OF_PROTOCOL): axes[name] for name in axes if name not in self.axes
        }
        if choose_on is not None and not self.axes:
            raise InputError(
                "--choose-on picks a point of a method's sweep. Add --sweep PARAM=A,B."
            )
        self.sweeps = method_sweeps(methods, self.axes)
        self.curves = protocol_grids(as_protocols(protocol, engine.registry), self.protocol_axes)
        self.protocols = [point for curve in self.curves for point in curve]

    def bind(self, method: ConfiguredSpec[Method], data: TaskData) -> Setup:
        """Build a method for a task, as every method of this run is built."""
        return bind_method(method, data, self.engine.registry)

    def experiments(self, data: TaskData) -> list[list[Experiment]]:
        """Return the sweep's points for each protocol, method, compared variant and seed."""
        if self.choose_on is not None:
            require_session(self.choose_on, (source.recording.session for source in data.sources))
        for message in data_warnings(data):
            warnings.warn(message, DataWarning, stacklevel=1)
        sweeps = [[self.bind(m, data) for m in sweep] for sweep in self.sweeps]
        return [
            [Experiment(setup, protocol, seed) for setup in setups]
            for protocol, among in self._under_each_protocol(sweeps)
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
        sweeps = [sweep for data in tasks for sweep in self.experiments(data)]
        if out is not None:
            require_writable(as_path(out))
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
                result.save(as_path(out))
        return results

    def _mark_curves(
        self, sweeps: Sequence[Sequence[Experiment]], by_sweep: Mapping[int, Sequence[Result]]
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
