"""What would have been found: the method again, on a known signal at rising amplitudes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from eegbench.auditing.case import Case, NotRun
from eegbench.auditing.planting import Kind, Plant, with_plant, with_shuffled_labels
from eegbench.auditing.records import Planted
from eegbench.auditing.rounds import Rounds
from eegbench.data.faults import PLAUSIBLE_V
from eegbench.data.taskdata import TaskData
from eegbench.runner.experiment import Experiment
from eegbench.runner.folds import cross_validate
from eegbench.runner.scoring import plan_validations
from eegbench.runner.setup import bind
from eegbench.scores.summary import Scores, summarise
from eegbench.validity.sharing import SHARED

AMPLITUDES_UV = (1.0, 2.0, 4.0, 8.0, 16.0, 32.0)
KINDS: dict[Kind, str] = {"rhythm": "a rhythm", "evoked": "an evoked wave"}

_SURE = 0.999


@dataclass(frozen=True)
class Curve:
    """The points of both kinds, under the protocol of ``case``."""

    case: Case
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
        sentences = [
            f"Planted in these recordings, {seen} would have been found." * bool(seen),
            f"The method is blind to {missed} of up to {AMPLITUDES_UV[-1]:g} µV." * bool(missed),
        ]
        return " ".join(filter(None, sentences))


def trace(cases: Sequence[Case]) -> Curve:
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
            if scores[-1].above_chance and scores[-2].above_chance:
                break
        points += _points(kind, scores)
    return Curve(case, points)


def _score(case: Case, data: TaskData) -> Scores:
    setup = bind(case.setup.method, data, case.engine.registry)
    experiment = Experiment(setup, case.experiment.protocol, case.validation.seed)
    (validation,) = plan_validations([experiment], case.engine)
    once = replace(validation, folds=Rounds.of(validation.folds, validation.features.table).folds)
    return summarise(cross_validate([once], case.engine)[0].evaluation)


def _points(kind: Kind, scores: Sequence[Scores]) -> list[Planted]:
    """Of a dozen tries one may clear chance by luck, so it must be sure or have a neighbour."""
    above = [False, *(score.above_chance for score in scores), False]
    return [
        Planted(
            kind,
            amplitude_uv,
            score.accuracy,
            score.ci_low,
            score.ci_high,
            score.chance,
            score.above_chance
            and (above[place] or above[place + 2] or score.tally.interval(_SURE)[0] > score.chance),
        )
        for place, (amplitude_uv, score) in enumerate(
            zip((0.0, *AMPLITUDES_UV), scores, strict=False)
        )
    ]
