"""Are the claims rare without an effect, do more subjects help, and is ``plan`` right?

All data is synthetic. ``python -m benchmarks.power 5`` draws five times as many datasets.
"""

import itertools
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from benchmarks.claims import SIZES, bundled_protocols, nearest_mean
from benchmarks.designs import DESIGNS, simulate
from eegbench import Protocol, UnsupportedError
from eegbench.diagnostics.plan import Study
from eegbench.evaluation.claims import BALANCED, Claims, find_claims
from eegbench.evaluation.confounds import Unit, label_unit
from eegbench.evaluation.metrics import METRICS, Predictions
from eegbench.evaluation.split import Evaluation, Split, with_default_columns
from eegbench.evaluation.validity import judge
from eegbench.plugin_api.registry import Registry
from eegbench.runner.splits import make_folds
from eegbench.views.tables import percent, points
from eegbench.views.terminal import print_table

CLAIMS: dict[str, Callable[[Claims], bool]] = {
    "New people": lambda claims: claims.above_chance,
    "These subjects": lambda claims: claims.above_chance_in_these_subjects,
    "Some subject alone": lambda claims: claims.n_subjects_above_chance > 0,
    "Prevalence over 0": lambda claims: bool(claims.prevalence_low),
}
EQUAL, UNEQUAL = (0.5, 0.5), (0.8, 0.2)
# A chronological split is the hardest case, since the tests then keep no margin for crossing.
GUESSED = (
    ([500], EQUAL, "chronological"),
    ([500] * 10, EQUAL, "chronological"),
    ([100] * 20, [0.1] * 10, "chronological"),
    ([250] * 5, UNEQUAL, "chronological"),
    ([400], (0.95, 0.05), "chronological"),
    ([400, *[40] * 5], UNEQUAL, "leave-one-out"),
)
# Classes, trials, subjects, accuracy, spread and protocol.
PLANNED = (
    (2, 100, 1, 0.65, 0.0, "per-day"),
    (2, 60, 3, 0.62, 0.05, "per-day"),
    (5, 200, 10, 0.235, 0.05, "per-day"),
    (4, 80, 6, 0.32, 0.08, "leave-one-out"),
    (10, 100, 12, 0.125, 0.02, "subject-kfold"),
)


def split_of(trials: Sequence[int], shares: Sequence[float], protocol: str) -> Split:
    """Return subjects with so many trials each, whose classes come in random order."""
    rng = np.random.default_rng(0)
    classes = [
        np.repeat(range(len(shares)), np.rint(np.multiply(shares, n)).astype(int)) for n in trials
    ]
    subject, trial = np.repeat(range(len(trials)), trials), np.arange(sum(trials))
    table = pd.DataFrame(
        {"subject": subject.astype(str), "session": "1", "recording": subject, "trial": trial}
        | {"label": np.concatenate([rng.permutation(each) for each in classes]).astype(str)}
        | {"start": trial, "stop": trial + 1}
    )
    table = with_default_columns(table)
    return Split.of(table, make_folds(Registry().choose(Protocol, protocol), table, 0))


def claims_of(evaluation: Evaluation, unit: Unit | None = None) -> Claims:
    """Return the claims of a score, without the time that its breakdowns take."""
    overall = Predictions(evaluation, np.arange(len(evaluation.rows)))
    metrics = {name: METRICS[name].compute(overall) for name in ("accuracy", BALANCED, "kappa")}
    return find_claims(evaluation, unit or label_unit(evaluation.trials), metrics)


def repeated(split: Split, answer: Callable, count: int) -> list[Claims]:
    """Judge so many sets of answers. ``answer`` takes the split and a random generator."""
    rng, unit = np.random.default_rng(1), label_unit(split.trials)
    return [claims_of(split.with_predictions(answer(split, rng)), unit) for _ in range(count)]


def guessing(split: Split, rng: np.random.Generator) -> np.ndarray:
    """Each subject has favourite answers of their own."""
    subject = split.table["recording"].to_numpy()[split.rows]
    habits = rng.dirichlet([3] * len(split.classes), subject.max() + 1).cumsum(axis=1)
    return (rng.random((len(subject), 1)) > habits[subject]).sum(axis=1)


def with_accuracy(accuracy: float, spread: float) -> Callable:
    def answer(split: Split, rng: np.random.Generator) -> np.ndarray:
        subject, n_classes = split.table["recording"].to_numpy()[split.rows], len(split.classes)
        right = rng.random(len(subject)) < rng.normal(accuracy, spread, subject.max() + 1)[subject]
        wrong = (split.truth + rng.integers(1, n_classes, len(subject))) % n_classes
        return np.where(right, split.truth, wrong)

    return answer


def learning(distance: float, accuracies: list[float]) -> Callable:
    """Fit the nearest mean to noise in which the classes lie so far apart, and note its score."""

    def answer(split: Split, rng: np.random.Generator) -> np.ndarray:
        rows = rng.normal(size=(len(split.targets), 10))
        rows += distance / np.sqrt(2) * np.eye(10)[split.targets]
        guesses = [nearest_mean(rows[a], split.targets[a], rows[b]) for a, b in split.folds]
        accuracies.append((np.concatenate(guesses) == split.truth).mean())
        return np.concatenate(guesses)

    return answer


def rates(found: Sequence[Claims], total: int | None = None) -> dict[str, float]:
    return {name: sum(map(holds, found)) / (total or len(found)) for name, holds in CLAIMS.items()}


def as_percent(shares: dict[str, float]) -> dict:
    return {name: percent(share) for name, share in shares.items()}


def null_datasets(design: str) -> Iterator[tuple[Split, np.ndarray, Callable]]:
    """Take turns through every size, learner and bundled protocol that fits, for ever."""
    settings = list(itertools.product(SIZES, bundled_protocols()))
    for seed in itertools.count():
        (*size, learner), protocol = settings[np.random.default_rng(seed).integers(len(settings))]
        table, rows = simulate(design, seed, *size)
        try:
            yield Split.of(table, make_folds(protocol, table, seed)), rows, learner
        except UnsupportedError:
            continue


def false_claims(count: int) -> Iterator[dict]:
    """Only a score that is held out and has no caveat is a clean claim."""
    for design in DESIGNS:
        clean = []
        for split, rows, learner in itertools.islice(null_datasets(design), count):
            if (validity := judge(split)).held_out and not validity.caveats:
                guesses = [learner(rows[a], split.targets[a], rows[b]) for a, b in split.folds]
                clean.append(claims_of(split.with_predictions(np.concatenate(guesses))))
        shown = {"Design": design, "Datasets": count, "Held out, no caveat": len(clean)}
        yield shown | as_percent(rates(clean, count))


def false_claims_of_guesses(count: int) -> Iterator[dict]:
    for trials, shares, protocol in GUESSED:
        found = repeated(split_of(trials, shares, protocol), guessing, count)
        shown = {"Subjects": len(trials), "Trials": sum(trials), "Classes": len(shares)}
        shown |= {"Commonest": percent(max(shares)), "Protocol": protocol}
        yield shown | as_percent(rates(found))


def along_subjects(count: int) -> Iterator[dict]:
    for n_subjects in (1, 2, 3, 4, 6, 10):
        split = split_of([60] * n_subjects, EQUAL, "per-day")
        yield {"Subjects": n_subjects} | as_percent(
            rates(repeated(split, learning(0.9, []), count))
        )


def unequal_classes(count: int) -> Iterator[dict]:
    for n_subjects in (1, 3):
        split, accuracies = split_of([200] * n_subjects, UNEQUAL, "per-day"), []
        found = repeated(split, learning(1.2, accuracies), count)
        shown = {"Subjects": n_subjects, "Accuracy": percent(np.mean(accuracies))}
        yield shown | as_percent(rates(found))


def coverage(count: int) -> Iterator[dict]:
    for trials in ([400, 40], [400, 40, 40], [400, *[40] * 5], [400] * 5 + [40], [400, 40] * 5):
        found = repeated(split_of(trials, EQUAL, "per-day"), with_accuracy(0.7, 0.1), count)
        yield {
            "Trials of each subject": " ".join(map(str, trials)),
            "Covers": percent(np.mean([each.ci_low <= 0.7 <= each.ci_high for each in found])),
            "Above chance": percent(rates(found)["New people"]),
        }


def against_plan(study: Study, accuracy: float, found: Sequence[Claims]) -> dict:
    planned = study.power(accuracy), study.power_in_these_subjects(accuracy)
    shown = {"Classes": study.classes, "Trials": study.trials, "Subjects": study.subjects}
    shown |= {"Accuracy": percent(accuracy)}
    for (name, share), power in zip(rates(found).items(), planned, strict=False):
        shown |= {name: percent(share), f"{name}, plan's error": points(power - share)}
    return shown


def planned_studies(count: int) -> Iterator[dict]:
    for classes, trials, subjects, accuracy, spread, protocol in PLANNED:
        split = split_of([trials] * subjects, [1 / classes] * classes, protocol)
        found = repeated(split, with_accuracy(accuracy, spread), count)
        study = Study.of(classes, trials, subjects, spread, protocol)
        yield {"Answers": "drawn", "Protocol": protocol} | against_plan(study, accuracy, found)
    for classes, trials, subjects, distance in (
        (2, 100, 1, 1.0),
        (2, 60, 4, 0.8),
        (4, 80, 8, 0.55),
    ):
        split, accuracies = split_of([trials] * subjects, [1 / classes] * classes, "per-day"), []
        found = repeated(split, learning(distance, accuracies), count)
        study = Study.of(classes, trials, subjects, 0.0, "per-day")
        shown = {"Answers": "learnt", "Protocol": "per-day"}
        yield shown | against_plan(study, np.mean(accuracies), found)


def main(scale: int = 1) -> None:
    def show(title: str, rows: Callable[[int], Iterable[dict]], count: int) -> None:
        print(f"\n{title} ({scale * count} synthetic datasets a row)", flush=True)
        print_table(rows(scale * count))

    show("Clean claims without a signal, under each design", false_claims, 40)
    show("Claims of answers that are guessed", false_claims_of_guesses, 200)
    show("Claims with a moderate signal, in 60 trials a subject", along_subjects, 60)
    show("Claims with a signal, and classes of 80% and 20%", unequal_classes, 60)
    show("The interval, where true accuracies are 70% with a spread of 10 points", coverage, 100)
    show("The power of simulated studies, and of their plans", planned_studies, 100)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
