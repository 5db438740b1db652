"""One method, task, protocol and seed, from its plan to its result."""

from __future__ import annotations

import math
import statistics
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegbench.cache.keys import code_key, content_key, library_versions
from eegbench.cache.store import Entry, read_entry, read_finished, write_entry
from eegbench.data.evidence import signal_evidence
from eegbench.errors import DataWarning, UnsupportedError
from eegbench.evaluation.caveats import SPLIT_TELLS_LABEL, is_unordered
from eegbench.evaluation.export import evaluation_to_arrays
from eegbench.evaluation.joining import join_trials
from eegbench.evaluation.results import Result
from eegbench.evaluation.score import Setting, derived_fields
from eegbench.evaluation.split import Fold, Split
from eegbench.evaluation.validity import Validity, judge
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.parameters import split_name
from eegbench.plugin_api.specs import Protocol, Published, word_for
from eegbench.runner import tuning
from eegbench.runner.cross_validation import CrossValidation, Fitted, cross_validate
from eegbench.runner.engine import Engine
from eegbench.runner.evidence import with_blind_models
from eegbench.runner.features import extract_features
from eegbench.runner.memory import require_memory
from eegbench.runner.setup import Setup
from eegbench.runner.splits import GivenSplit, after_dropping, folds_or_advice, make_folds
from eegbench.version import __version__

_FAIR_TEST = 0.5  # Of the share of the tested windows that a class has of all.


@dataclass(frozen=True, eq=False)
class Experiment:
    setup: Setup
    protocol: ConfiguredSpec[Protocol]
    seed: int

    @cached_property
    def key(self) -> str:
        return content_key(self.setup.data.key, self.setup.key, self.protocol.identity, self.seed)

    def cache_path(self, engine: Engine) -> Path:
        """Scores follow the code that derives them, while the folds behind them stay."""
        return engine.cache.path("results", content_key(self.key, code_key(Experiment)))

    def findings(self, engine: Engine) -> list[str]:
        """Return the kinds of finding that audits have made of this experiment."""
        entry = read_entry(self._findings_path(engine))
        return entry.meta if entry else []

    def remember_findings(self, kinds: Sequence[str], engine: Engine) -> None:
        """Have later runs of this experiment say what its audit found."""
        write_entry(self._findings_path(engine), list(kinds))

    def _findings_path(self, engine: Engine) -> Path:
        return engine.cache.path("results", content_key(self.key, "findings"))

    def nested_twin(self, engine: Engine) -> Experiment | None:
        """Return the experiment that makes this one's choice on test scores honestly."""
        choice = self.setup.decoder.choice_on_test
        if not (choice and choice.nested):
            return None
        method = self.setup.method.with_params(choice.nested)
        return replace(self, setup=self.setup.rebind(engine.registry, method=method))

    def published(self, engine: Engine) -> Published | None:
        """Return the paper's figure for exactly this setting."""
        if self.setup.options:
            return None
        method, data = self.setup.method, self.setup.data
        for figure in method.spec.published:
            protocol = figure.protocol or method.spec.protocol or ""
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


def evaluate(experiments: Sequence[Experiment], engine: Engine) -> list[Result]:
    """Return each experiment's result. All are checked before any is worked on."""
    twins = [experiment.nested_twin(engine) for experiment in experiments]
    wanted = {each.key: each for each in (*experiments, *filter(None, twins))}
    entries = {key: read_entry(each.cache_path(engine)) for key, each in wanted.items()}
    fitted: set[str] = set()
    if missing := [wanted[key] for key, entry in entries.items() if entry is None]:
        for each, (entry, cached) in zip(missing, compute_results(missing, engine), strict=True):
            entries[each.key] = entry
            fitted |= set() if cached else {each.key}
    found = {key: entry for key, entry in entries.items() if entry}
    results = []
    for each, twin in zip(experiments, twins, strict=True):
        method, data, entry = each.setup.method, each.setup.data, found[each.key]
        figure = each.published(engine)
        setting = Setting(
            plugin=str(method),
            dataset=str(data.dataset),
            task=data.task,
            protocol=str(each.protocol),
            seed=each.seed,
            key=each.key,
            options=each.setup.options,
            subjects=data.subjects_asked,
            synthetic=data.dataset.spec.synthetic,
            digest=data.digest,
            package=method.package.distribution,
            package_version=method.package.version,
            citation=method.spec.citation,
            published=figure.accuracy if figure else None,
            published_metric=figure.metric if figure else "accuracy",
            cached=fitted.isdisjoint((each.key, twin and twin.key)),
            nested_accuracy=found[twin.key].meta["accuracy"] if twin else None,
        )
        credits = {"citations": _citations(each), "eegbench_version": __version__}
        results.append(Result.of(setting, {**entry.meta, **credits}, entry.arrays))
        results[-1].add_findings(each.findings(engine))
    return results


def _citations(experiment: Experiment) -> dict[str, str]:
    """Return what each of the offers behind a result asks to be cited as, if anything."""
    setup = experiment.setup
    used: list[ConfiguredSpec[Any] | None]
    used = [
        setup.data.dataset,
        setup.method,
        setup.feature,
        experiment.protocol,
        *setup.study.steps,
    ]
    return {
        f"{word_for(each.kind)} {each.name}": each.spec.citation
        for each in used
        if each and each.spec.citation
    }


@dataclass(frozen=True)
class Timing:
    features_s: float
    fit_s: float
    predict_s: float
    decision_ms: float


@dataclass(frozen=True)
class Work:
    """What a result says of how it was computed."""

    n_features: int
    feature_shape: Sequence[int]
    channels: Sequence[str]
    whole_recording_steps: Sequence[str]
    timing: Timing
    libraries: Mapping[str, str]
    notes: Sequence[Mapping[str, Any]]
    details: Sequence[Mapping[str, Any]]
    tuned: Sequence[Mapping[str, Any]] | None
    description: Mapping[str, Any]


def compute_results(experiments: Sequence[Experiment], engine: Engine) -> list[tuple[Entry, bool]]:
    """Return each result's cache entry, and whether it needed no fitting."""
    validations = plan_validations(experiments, engine)
    outcomes = []
    for each, validation, fitted in zip(
        experiments, validations, cross_validate(validations, engine), strict=True
    ):
        path, selected = each.cache_path(engine), each.setup.decoder.choice_on_test is not None
        evaluation = with_blind_models(fitted.evaluation, validation, engine)
        fields = derived_fields(evaluation, selected) | vars(_work(validation, fitted, engine))
        arrays = {name: [array] for name, array in evaluation_to_arrays(evaluation).items()}
        write_entry(path, fields, arrays)
        outcomes.append((read_finished(path), fitted.cached))
    return outcomes


def plan_validations(experiments: Sequence[Experiment], engine: Engine) -> list[CrossValidation]:
    """Refuse what does not fit the data or the memory, then extract features and evidence."""
    are_several = len({each.setup.method.name for each in experiments}) > 1
    planned = [_folds(each, each.setup.table, engine, are_several) for each in experiments]
    for each, folds in zip(experiments, planned, strict=True):
        require_memory(each.setup, folds, engine)
        tuning.require_inner_folds(each.setup, folds)
    setups = list(dict.fromkeys(each.setup for each in experiments))
    features = dict(zip(setups, extract_features(setups, engine), strict=True))
    validations = []
    for each, folds in zip(experiments, planned, strict=True):
        table = features[each.setup].table
        if len(table) == len(each.setup.table):
            final = folds
        elif isinstance(each.protocol.spec, GivenSplit):
            final = after_dropping(folds, each.setup.table, table)
        else:
            final = _folds(each, table, engine, are_several)
        own, evidence = features[each.setup], signal_evidence(each.setup.data, engine.cache)
        joined = join_trials(table, final) if isinstance(each.protocol.spec, GivenSplit) else None
        if joined is not None:
            own, evidence = replace(own, table=joined), replace(evidence, has_joined_trials=True)
        validations.append(CrossValidation(each.setup, own, final, each.seed, evidence=evidence))
    return validations


def _folds(each: Experiment, table: pd.DataFrame, engine: Engine, name_method: bool) -> list[Fold]:
    name = str(each.setup) if name_method else f"{each.setup.data.dataset} ({each.setup.data.task})"
    return folds_or_advice(each.protocol, table, each.seed, engine.registry, name)


def _work(validation: CrossValidation, fitted: Fitted, engine: Engine) -> Work:
    setup, features, timings = validation.setup, validation.features, fitted.timings
    one_row_s = statistics.median(timing["one_row_s"] for timing in timings)
    return Work(
        n_features=math.prod(features.row_shape),
        feature_shape=features.row_shape,
        channels=setup.recipe.channels,
        whole_recording_steps=setup.whole_recording_steps,
        timing=Timing(
            features_s=features.seconds_per_window * len(features.table),
            fit_s=sum(timing["fit_s"] for timing in timings),
            predict_s=sum(timing["predict_s"] for timing in timings),
            decision_ms=1000 * (features.seconds_per_window + one_row_s),
        ),
        libraries=library_versions() | setup.libraries,
        notes=features.notes,
        details=fitted.details if any(fitted.details) else [],
        tuned=tuning.tuned(validation, engine),
        description=setup.description,
    )


def default_protocols(
    setups: Sequence[Setup], seeds: Sequence[int], engine: Engine
) -> list[list[ConfiguredSpec[Protocol]]]:
    """Return for each method its paper's protocol, and one that all of them have in common.

    That is the strictest one that is measured to hold the data out, for every method and seed.
    Where the order is not known, it must also test every class.
    """

    def holds_out(protocol: ConfiguredSpec[Protocol], among: Sequence[Setup]) -> bool:
        """Raises ``UnsupportedError`` if the protocol does not fit the data."""
        verdicts = [_is_held_out(Experiment(s, protocol, n), engine) for s in among for n in seeds]
        return all(verdicts)

    strictest, is_sound, is_loose = None, False, is_unordered(setups[0].data.table)
    for protocol in engine.registry.held_out_protocols():
        try:
            if is_loose and not _tests_every_class(protocol, setups[0].table, seeds[0]):
                continue
            is_sound = holds_out(protocol, setups)
        except UnsupportedError:
            continue
        strictest = protocol if is_sound else strictest or protocol
        if is_sound:
            break
    found = []
    for setup in setups:
        name = setup.method.spec.protocol
        papers = engine.registry.choose(Protocol, name) if name else None
        if papers and strictest:
            try:
                holds_out(papers, [setup])
            except UnsupportedError as error:
                whose = f" for {setup.method}" if len(setups) > 1 else ""
                message = f"The paper's protocol is left out{whose}. {error}"
                warnings.warn(message, DataWarning, stacklevel=1)
                papers = None
        found.append(list({str(each): each for each in (papers, strictest) if each}.values()))
    if not is_sound:
        message = f"No held-out protocol fits {setups[0].data.dataset} ({setups[0].data.task})"
        if not all(found):
            raise UnsupportedError(f"{message}. Add trials or subjects, or name a --protocol.")
        tried = f": {strictest} can be run, but does not hold this data out" if strictest else ""
        warnings.warn(f"{message}{tried}.", DataWarning, stacklevel=1)
    return found


def _tests_every_class(protocol: ConfiguredSpec[Protocol], table: pd.DataFrame, seed: int) -> bool:
    """The last rows of data that is sorted, if only by the names of its files, are of one class."""
    split = Split.of(table, make_folds(protocol, table, seed))
    tested, given = (
        np.bincount(each, minlength=len(split.classes)) / len(each)
        for each in (split.truth, split.targets)
    )
    return bool((tested >= _FAIR_TEST * given).all())


def _is_held_out(experiment: Experiment, engine: Engine) -> bool:
    """The answer must be the same before the fits as after, so what those show does not count."""
    if entry := read_entry(experiment.cache_path(engine)):
        caveats = [name for name in entry.meta["caveats"] if name != SPLIT_TELLS_LABEL.name]
        return Validity(shared=entry.meta["shared"], caveats=caveats).held_out
    table = experiment.setup.table
    folds = make_folds(experiment.protocol, table, experiment.seed)
    evidence = signal_evidence(experiment.setup.data, engine.cache)
    return judge(Split.of(table, folds, evidence)).held_out
