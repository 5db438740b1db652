"""From a request to its maps: the protocol, the verdict, the scores and their test."""

import math
import sys
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real

import numpy as np
import pandas as pd

from eegbench.cache.keys import code_key, content_key
from eegbench.data.capacity import GB, PROCESS_BYTES, memory_limit
from eegbench.data.quality import data_warnings
from eegbench.data.trials import TaskData
from eegbench.diagnostics.maps.model import LANES, Model, observe, permute
from eegbench.diagnostics.maps.parts import (
    Parts,
    in_windows,
    method_parts,
    ridge_method,
    ridge_parts,
    splits_trials,
    with_spans,
)
from eegbench.diagnostics.maps.records import PLACES, ScoreMap
from eegbench.diagnostics.maps.refit import Refits
from eegbench.diagnostics.maps.ridge import Ridge, ridges
from eegbench.diagnostics.maps.scoring import Batch, batches_of, intervals
from eegbench.diagnostics.rungs import TRIALS, rung_folds
from eegbench.errors import DataWarning, InputError, UnsupportedError, unknown_name
from eegbench.evaluation.permutation import LabelShuffler, Rounds
from eegbench.evaluation.split import Fold, cut_numbers
from eegbench.evaluation.validity import Validity, judge
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.specs import Method, Protocol
from eegbench.runner.cross_validation import CrossValidation
from eegbench.runner.engine import Engine
from eegbench.runner.experiment import Experiment, default_protocols, plan_validations
from eegbench.runner.setup import Setup, bind_method
from eegbench.runner.splits import GivenSplit, make_folds
from eegbench.runner.study import StudyOptions
from eegbench.seeding import require_seed
from eegbench.version import __version__

_MOST_PERMUTATIONS = 1_000_000
_TIE = 1e-5  # Shuffles are scored in single precision.
_BYTES_A_ROW = 400  # Of the table, with its stored form.
_NEARLY_ALL = 0.9


def _within_subjects(table: pd.DataFrame, seed: int) -> list[Fold]:
    return rung_folds(TRIALS, table, True, seed)


_WITHIN_SUBJECTS: ConfiguredSpec[Protocol] = ConfiguredSpec.of_object(
    GivenSplit("given", _within_subjects), "5 folds within subjects", code_key(rung_folds)
)


@dataclass(frozen=True)
class _Plan:
    """An experiment on whole trials, with its folds and their verdict, before any part is fitted.

    The ridge's ``validation`` has the features of every part, and a method's has its usual ones.
    """

    experiment: Experiment
    validation: CrossValidation
    validity: Validity


@dataclass(frozen=True)
class MapRequest:
    """What to map, checked before any data is read. Without a method, the model is the ridge."""

    engine: Engine
    method: ConfiguredSpec[Method] | None
    protocols: Sequence[ConfiguredSpec[Protocol]]
    study: StudyOptions
    by: str
    generalise: bool
    permutations: int
    step_s: float | None
    seed: int

    def __post_init__(self) -> None:
        require_seed(self.seed)
        if not isinstance(self.by, str) or self.by not in PLACES:
            raise unknown_name("--by", str(self.by), PLACES)
        count, step_s = self.permutations, self.step_s
        if not (isinstance(count, Integral) and 0 <= count <= _MOST_PERMUTATIONS):
            raise InputError(
                f"--permutations is {count!r}. Give a whole number up to {_MOST_PERMUTATIONS:,}, "
                "or 0 to test nothing."
            )
        if step_s is not None and not (isinstance(step_s, Real) and 0 < step_s < math.inf):
            raise InputError(f"--step is {step_s!r}. Give a time in seconds, above zero.")
        if self.by != "time" and (self.generalise or step_s):
            option = "--generalise" if self.generalise else "--step"
            raise InputError(f"{option} is for a map by time. Leave it out, or use --by time.")

    def maps(self, tasks: Sequence[TaskData]) -> Iterator[ScoreMap]:
        """Yield one map for each task and protocol."""
        for data in map(self.study.select, tasks):
            for message in data_warnings(data):
                warnings.warn(message, DataWarning, stacklevel=1)
            whole = self._bind(data)
            self._require_memory(whole, self._parts(whole))
            for protocol in self.protocols:
                yield self._map(self._plan(self._cut_for(protocol, whole), protocol))
            if not self.protocols:
                yield self._map(self._default_plan(whole))

    def _default_plan(self, whole: Setup) -> _Plan:
        """A map must survive its correction, so it tests every trial where that is held out."""
        n_tested = sum(len(test) for _, test in _within_subjects(whole.table, self.seed))
        if n_tested > _NEARLY_ALL * len(whole.table):
            plan = self._plan(whole, _WITHIN_SUBJECTS)
            if plan.validity.held_out:
                return plan
        # A paper's own protocol comes first among a run's defaults, and the held-out one last.
        return self._plan(whole, default_protocols([whole], [self.seed], self.engine)[0][-1])

    def _plan(self, whole: Setup, protocol: ConfiguredSpec[Protocol]) -> _Plan:
        experiment, setup = Experiment(whole, protocol, self.seed), whole
        if not self.method:
            setup = ridge_parts(whole, self.by, self.step_s, self.generalise)[1]
        (validation,) = plan_validations([replace(experiment, setup=setup)], self.engine)
        # The trials are judged as a run's are, without a rest that may overlap the one before.
        split = validation.split
        kept = whole.table[np.isin(cut_numbers(whole.table), cut_numbers(split.table))]
        validity = judge(replace(split, table=with_spans(split.table, kept)))
        findings = experiment.findings(self.engine)
        return _Plan(experiment, validation, replace(validity, findings=findings))

    def _bind(self, data: TaskData) -> Setup:
        whole = bind_method(self.method or ridge_method(), data, self.engine.registry, self.study)
        if choice := whole.decoder.choice_on_test:
            remedy = whole.method.with_params(choice.nested) if choice.nested else "another method"
            raise UnsupportedError(
                f"{whole.method} chooses its settings on test scores, which would lift every part "
                f"of a map above chance. Explain {remedy}."
            )
        return whole

    def _parts(self, whole: Setup) -> Parts:
        if self.method:
            return method_parts(whole, self.by, self.step_s)
        return ridge_parts(whole, self.by, self.step_s, self.generalise)[0]

    def _cut_for(self, protocol: ConfiguredSpec[Protocol], whole: Setup) -> Setup:
        """Give the ridge windows if the protocol splits those, so that its leak shows."""
        if self.method or isinstance(protocol.spec, GivenSplit):
            return whole
        windowed = in_windows(whole)
        try:
            folds = make_folds(protocol, windowed.table, self.seed)
        except UnsupportedError:
            return whole
        return windowed if splits_trials(windowed.table, folds) else whole

    def _map(self, plan: _Plan) -> ScoreMap:
        experiment, whole, data = plan.experiment, plan.experiment.setup, plan.experiment.setup.data
        parts, split = self._parts(whole), plan.validation.split
        if refits := self.method and Refits(experiment, split, parts, self.engine):
            split = refits.split
        batches, rounds = batches_of(split), Rounds.of(split.folds, split.table)
        shuffler = LabelShuffler.of(split, rounds) if self.permutations else None
        models: Sequence[Model]
        if refits:
            if self.engine.show_progress:
                print(refits.cost(batches, self.permutations if shuffler else 0), file=sys.stderr)
            models = refits.models(batches, self.generalise)
        else:
            self._require_memory(whole, parts, batches)
            models = ridges(plan.validation.features, self.generalise, batches, len(split.classes))
        found = observe(models, split.targets, self.engine)
        p_values, shuffled_score = self._test(models, shuffler, found["scores"])
        low, high = intervals(split, batches, found["by_subject"].T)
        strengths = np.abs(found["correlations"]).max(axis=2) if parts.features else ()
        tested = split.table.iloc[split.rows]
        return ScoreMap(
            **vars(plan.validity),
            plugin=str(whole.method),
            dataset=str(data.dataset),
            task=data.task,
            protocol=str(experiment.protocol),
            seed=self.seed,
            key=content_key(experiment.key, parts, self.generalise, int(self.permutations)),
            synthetic=data.dataset.spec.synthetic,
            options=whole.study.as_text,
            classes=split.classes,
            channels=whole.recipe.channels,
            n_subjects=tested["subject"].nunique(),
            n_trials=tested["trial"].nunique(),
            by=self.by,
            generalise=self.generalise,
            places=parts.places,
            step_s=parts.step_s,
            rest_until_s=parts.rest_until_s,
            scores=found["scores"],
            ci_low=low,
            ci_high=high,
            p_values=p_values,
            permutations=int(self.permutations),
            exchanged=shuffler.moves if shuffler else None,
            shuffled_score=shuffled_score,
            patterns=None if self.by == "electrode" else found.get("patterns"),
            leading=[parts.features[own.argmax()] for own in strengths],
            eegbench_version=__version__,
        )

    def _test(
        self, models: Sequence[Model], shuffler: LabelShuffler | None, scores: np.ndarray
    ) -> tuple[np.ndarray | None, float | None]:
        """Hold each score against each shuffle's best in the map (Nichols and Holmes 2002)."""
        if shuffler is None:
            return None, None
        total, size = int(self.permutations), models[0].shuffles_a_task
        counts = [min(size, total - start) for start in range(0, total, size)]
        best, mean = permute(models, shuffler, counts, self.seed, self.engine)
        n_as_good = total - np.sort(best).searchsorted(scores - _TIE)
        if self.generalise:
            # Weights that were fitted to noise pick up a true signal at another time by luck,
            # which shuffles cannot show. So the trained time must pass by itself too.
            n_as_good = np.maximum(n_as_good, n_as_good.diagonal()[:, np.newaxis])
        return (1 + n_as_good) / (1 + total), mean

    def _require_memory(self, whole: Setup, parts: Parts, batches: Sequence[Batch] = ()) -> None:
        """Count what a map needs beyond a run. ``batches`` are known only after the features."""
        n_tests = len(parts) if self.generalise else 1
        values = whole.data.n_trials * len(parts.features) * (3 * LANES + n_tests)
        if not self.method:
            n_trained = max((sum(len(a) for a, _ in each.folds) for each in batches), default=0)
            n_shuffles = min(self.permutations, Ridge.shuffles_a_task)
            values += LANES * (n_tests * n_shuffles + n_trained * len(parts.features) // 2)
        each = (PROCESS_BYTES + 8 * values) * self.engine.n_processes(len(parts))
        if (needed := each + _BYTES_A_ROW * len(parts) * n_tests) > (limit := memory_limit()):
            coarser = "a larger --step, a shorter --window, " if self.by == "time" else ""
            raise UnsupportedError(
                f"A map of {len(parts) * n_tests:,} scores of {whole} needs about "
                f"{needed / GB:.2f} GB of memory, and the limit is {limit / GB:.2f} GB. Use "
                f"{coarser}fewer --subjects or fewer --jobs; EEGBENCH_MEMORY_GB sets another limit."
            )
