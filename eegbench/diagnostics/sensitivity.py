"""What would have been found: the method again, on a known signal at rising amplitudes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from eegbench.cache.keys import code_key
from eegbench.cache.store import Cache
from eegbench.data.quality import PLAUSIBLE_V
from eegbench.data.scan import scan_recording
from eegbench.data.trials import ScannedRecording, TaskData
from eegbench.diagnostics.case import AuditCase, NotRun
from eegbench.diagnostics.records import Planted
from eegbench.evaluation.confounds import GROUPS
from eegbench.evaluation.permutation import Rounds, shuffled_within
from eegbench.evaluation.score import Score, score_evaluation
from eegbench.evaluation.split import Split, cut_numbers, group_codes
from eegbench.evaluation.validity import SHARED
from eegbench.plugin_api.records import Signal
from eegbench.runner.cross_validation import cross_validate
from eegbench.runner.experiment import Experiment, plan_validations
from eegbench.runner.setup import Setup

AMPLITUDES_UV = (1.0, 2.0, 4.0, 8.0, 16.0, 32.0)
Kind = Literal["rhythm", "evoked"]
RHYTHM_HZ = 10.0
_WAVE_S = 0.5
KINDS: dict[Kind, str] = {"rhythm": "a rhythm", "evoked": "an evoked wave"}
_SURE = 0.001  # A p-value.


@dataclass(frozen=True)
class Plant:
    """``electrodes`` has each class's own. A wave begins ``start_s`` into each trial."""

    kind: Kind
    amplitude_uv: float
    electrodes: dict[str, list[str]]
    start_s: float
    seed: int

    @classmethod
    def within_reach(cls, setup: Setup, kind: Kind, amplitude_uv: float, seed: int) -> "Plant":
        """Plant where the method looks: on its electrodes, and from where its windows begin."""
        channels, classes = np.array(setup.recipe.channels), setup.data.info.classes
        halves = _halves(len(classes), len(channels), np.random.default_rng(seed))
        electrodes = {
            name: channels[half].tolist() for name, half in zip(classes, halves, strict=True)
        }
        return cls(kind, amplitude_uv, electrodes, max(setup.decoder.window.start_s, 0.0), seed)


def with_shuffled_labels(data: TaskData, seed: int) -> TaskData:
    """Shuffle within sessions; or within subjects or all, where most have one class."""
    split, cuts = Split.of(data.table, []), [cut for _, cut in data.trials()]
    trials = split.trials
    for columns in (GROUPS["session"], GROUPS["subject"], []):
        group = group_codes(trials, columns)
        if (trials["label"].groupby(group).transform("nunique") > 1).mean() > 0.5:
            break
    order = shuffled_within(group, np.random.default_rng(seed).random(len(trials)))
    donors = cut_numbers(trials)[order][split.trial]  # The cuts of one trial keep one label.
    dealt = (
        replace(cut, label=cuts[donor].label, attributes=cuts[donor].attributes)
        for cut, donor in zip(cuts, donors, strict=True)
    )
    return replace(
        data, sources=[replace(s, cuts=[next(dealt) for _ in s.cuts]) for s in data.sources]
    )


def with_plant(data: TaskData, plant: Plant, cache: Cache) -> TaskData:
    sources = []
    for number, source in enumerate(data.sources):
        trials = [(cut.label, cut.onset, cut.length) for cut in source.cuts]
        load = partial(_planted, source.recording.load, trials, plant, number)
        recording = replace(source.recording, load=load, trials=())
        owner = [plant, number, trials, source.scan, code_key(_planted)]
        sources.append(
            ScannedRecording(recording, scan_recording(recording, owner, cache)[0], source.cuts)
        )
    return replace(data, sources=sources)


def _planted(
    load: Callable[[], Signal], trials: Sequence[tuple[str, int, int]], plant: Plant, number: int
) -> Signal:
    signal, rng = load(), np.random.default_rng([plant.seed, number])
    data = np.array(signal.data, np.float64)
    for label, onset, length in trials:
        rows = [signal.channels.index(name) for name in plant.electrodes[label]]
        times_s = np.arange(length) / signal.sfreq
        if plant.kind == "rhythm":
            shape = np.sin(2 * np.pi * (RHYTHM_HZ * times_s + rng.random()))
        else:
            width_s = min(_WAVE_S, length / signal.sfreq - plant.start_s)
            shape = np.sin(np.pi * np.clip((times_s - plant.start_s) / width_s, 0, 1)) ** 2
        data[rows, onset : onset + length] += 1e-6 * plant.amplitude_uv * shape
    return replace(signal, data=data)


def _halves(n_classes: int, n_channels: int, rng: np.random.Generator) -> np.ndarray:
    """Return (n_classes, n_channels): random halves and their opposites, distinct if possible."""
    count = -(-n_classes // 2)
    halves = rng.permuted(np.tile(np.arange(n_channels) % 2 == 0, (50 * count, 1)), axis=1)
    paired = np.stack([halves, ~halves], axis=1).reshape(-1, n_channels)
    distinct = paired[np.sort(np.unique(paired, axis=0, return_index=True)[1])]
    return np.resize(distinct, (n_classes, n_channels))


@dataclass(frozen=True)
class Curve:
    """The points of both kinds, under the protocol of ``case``."""

    case: AuditCase
    points: Sequence[Planted]

    def __str__(self) -> str:
        if any(point.found and not point.amplitude_uv for point in self.points):
            return (
                "The shuffled labels were decoded with nothing planted, so sensitivity is unknown."
            )
        least = {
            words: min(
                (p.amplitude_uv for p in self.points if p.found and p.kind == kind), default=0
            )
            for kind, words in KINDS.items()
        }
        seen = " or ".join(f"{words} of {uv:g} µV" for words, uv in least.items() if uv)
        missed = " and to ".join(words for words, uv in least.items() if not uv)
        sentences = []
        if seen:
            sentences.append(f"Planted in these recordings, {seen} would have been found.")
        if missed:
            sentences.append(f"The method is blind to {missed} of up to {AMPLITUDES_UV[-1]:g} µV.")
        return " ".join(sentences)


def measure_sensitivity(cases: Sequence[AuditCase]) -> Curve:
    """Plant under the strictest held-out protocol. Each kind stops once it is found twice."""
    if not (held_out := [case for case in cases if case.score.held_out]):
        raise NotRun("No audited score is held out.")
    case = max(held_out, key=lambda each: SHARED.index(each.score.shared))
    if any(source.scan.spread_v > PLAUSIBLE_V[1] for source in case.setup.data.sources):
        raise NotRun("The values are not plausible volts, so an amplitude would mean nothing.")
    seed, engine = case.validation.seed, case.engine
    shuffled, points = with_shuffled_labels(case.setup.data, seed), []
    with engine.working_on("shuffled labels with nothing planted"):
        nothing = _score(case, shuffled)
    for kind, words in KINDS.items():
        scores = [nothing]
        for amplitude_uv in AMPLITUDES_UV:
            with engine.working_on(f"{words} of {amplitude_uv:g} µV"):
                plant = Plant.within_reach(case.setup, kind, amplitude_uv, seed)
                scores.append(_score(case, with_plant(shuffled, plant, engine.cache)))
            if all(score.above_chance_in_these_subjects for score in scores[-2:]):
                break
        points += _points(kind, scores)
    return Curve(case, points)


def _score(case: AuditCase, data: TaskData) -> Score:
    setup = case.setup.rebind(case.engine.registry, data=data)
    experiment = Experiment(setup, case.experiment.protocol, case.validation.seed)
    (validation,) = plan_validations([experiment], case.engine)
    once = replace(validation, folds=Rounds.of(validation.folds, validation.features.table).folds)
    return score_evaluation(cross_validate([once], case.engine)[0].evaluation)


def _points(kind: Kind, scores: Sequence[Score]) -> list[Planted]:
    """Of a dozen tries one may clear chance by luck, so it must be sure or have a neighbour."""
    above = [False, *(bool(score.above_chance_in_these_subjects) for score in scores), False]
    return [
        Planted(
            kind,
            amplitude_uv,
            score.accuracy,
            score.ci_low,
            score.ci_high,
            score.chance,
            above[place + 1]
            and (above[place] or above[place + 2] or score["p_in_these_subjects"] < _SURE),
        )
        for place, (amplitude_uv, score) in enumerate(
            zip((0.0, *AMPLITUDES_UV), scores, strict=False)
        )
    ]
