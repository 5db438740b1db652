"""One method, task, protocol and seed, and its way to a result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from eegbench.contract.offers import Protocol
from eegbench.registry.choice import Choice
from eegbench.registry.parameters import split_name
from eegbench.runner.engine import Engine
from eegbench.runner.setup import Setup, bind
from eegbench.store.entry import read_entry
from eegbench.store.keys import content_key, core_key
from eegbench.store.results import Result


@dataclass(frozen=True, eq=False)
class Experiment:
    setup: Setup
    protocol: Choice[Protocol]
    seed: int

    @cached_property
    def key(self) -> str:
        return content_key(self.setup.data.key, self.setup.key, self.protocol.identity, self.seed)

    def cache_path(self, engine: Engine) -> Path:
        """Scores follow the code that derives them, while the folds behind them stay."""
        return engine.cache.path("results", content_key(self.key, core_key("runner", "scores")))

    def nested_twin(self, engine: Engine) -> Experiment | None:
        """Return the experiment that makes this one's choice on test scores honestly."""
        choice = self.setup.decoder.choice_on_test
        if not (choice and choice.nested):
            return None
        method = self.setup.method.with_params(choice.nested)
        return Experiment(bind(method, self.setup.data, engine.registry), self.protocol, self.seed)

    def published(self, engine: Engine) -> float | None:
        """Return the paper's figure for exactly this setting."""
        method, data = self.setup.method, self.setup.data
        for figure in method.offer.published:
            protocol = figure.protocol or method.offer.protocol or ""
            dataset, dataset_params = split_name(figure.dataset)
            if (dataset, figure.task, split_name(protocol)[0]) != (
                data.dataset.name,
                data.task,
                self.protocol.name,
            ):
                continue
            subjects = sorted(figure.subjects) if figure.subjects else None
            if (
                method.reset(figure.params).values == method.values
                and data.dataset.reset(dataset_params).values == data.dataset.values
                and str(engine.registry.choose(Protocol, protocol)) == str(self.protocol)
                and figure.n_trials in (None, data.n_trials)
                and (subjects == data.subjects_asked or (figure.n_trials and not subjects))
            ):
                return figure.accuracy
        return None


def evaluate(experiments: Sequence[Experiment], engine: Engine) -> list[Result]:
    """Return each experiment's result. All are checked before any is worked on."""
    twins = [experiment.nested_twin(engine) for experiment in experiments]
    wanted = {each.key: each for each in (*experiments, *filter(None, twins))}
    entries = {key: read_entry(each.cache_path(engine)) for key, each in wanted.items()}
    fitted: set[str] = set()
    if missing := [wanted[key] for key, entry in entries.items() if entry is None]:
        from eegbench.runner.scoring import compute_results

        for each, (entry, cached) in zip(missing, compute_results(missing, engine), strict=True):
            entries[each.key] = entry
            fitted |= set() if cached else {each.key}
    found = {key: entry for key, entry in entries.items() if entry}
    results = []
    for each, twin in zip(experiments, twins, strict=True):
        document = _identity(each) | found[each.key].meta
        document["published"] = each.published(engine)
        document["cached"] = fitted.isdisjoint((each.key, twin and twin.key))
        document["nested_accuracy"] = found[twin.key].meta["accuracy"] if twin else None
        results.append(Result.from_entry(document, found[each.key]))
    return results


def _identity(experiment: Experiment) -> dict[str, Any]:
    method, data = experiment.setup.method, experiment.setup.data
    return {
        "plugin": str(method),
        "dataset": str(data.dataset),
        "task": data.task,
        "protocol": str(experiment.protocol),
        "seed": experiment.seed,
        "key": experiment.key,
        "subjects": data.subjects_asked,
        "synthetic": data.dataset.offer.synthetic,
        "digest": data.digest,
        "package": method.package.distribution,
        "package_version": method.package.version,
        "citation": method.offer.citation,
        "sweep": None,
    }
