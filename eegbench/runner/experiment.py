"""One method, task, protocol and seed, and the published figure for it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from eegbench.contract.offers import Protocol, Published
from eegbench.registry.choice import Choice
from eegbench.registry.parameters import split_name
from eegbench.runner.engine import Engine
from eegbench.runner.setup import Setup, bind
from eegbench.store.keys import content_key, core_key

_DERIVING = ("data", "given", "runner", "evaluation", "validity", "scores")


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
        return engine.cache.path("results", content_key(self.key, core_key(*_DERIVING)))

    def nested_twin(self, engine: Engine) -> Experiment | None:
        """Return the experiment that makes this one's choice on test scores honestly."""
        choice = self.setup.decoder.choice_on_test
        if not (choice and choice.nested):
            return None
        method = self.setup.method.with_params(choice.nested)
        return Experiment(bind(method, self.setup.data, engine.registry), self.protocol, self.seed)

    def published(self, engine: Engine) -> Published | None:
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
                return figure
        return None
