"""What the terminal says of a study: its options, the folds' choices, and what was left out."""

from __future__ import annotations

import shlex
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from eegbench.errors import DataWarning
from eegbench.evaluation.options import command_words
from eegbench.evaluation.results import Result
from eegbench.views.tables import percent
from eegbench.views.terminal import print_paragraph, print_paragraphs, print_table
from eegbench.wording import count_noun

if TYPE_CHECKING:
    from eegbench.runner.rerunning import Repetition
    from eegbench.runner.run import NotRun

_MOST_FOLDS_SHOWN = 60
_NAME = "{plugin} on {dataset} ({task}), {protocol}"


def study_sentences(results: Sequence[Result]) -> Iterator[str]:
    """Yield the options that all results share, and what a sweep's winner is worth."""
    shared = {
        shlex.join(command_words({**result.get("options", {}), "tune": ()})) for result in results
    }
    if len(shared) == 1 and (words := shared.pop()):
        yield f"With {words}."
    if any(r["sweep"] and r["sweep"]["best"] and not r["sweep"]["chosen_on"] for r in results):
        yield (
            "A sweep's nested score refits nothing, so its models have seen the trials that it "
            "scores. For a score to report, give --tune in place of --sweep."
        )


def _point_in_words(point: Mapping[str, str]) -> str:
    return " ".join(f"{name}={value}" for name, value in point.items())


def _choices_in_words(tuned: Sequence[Mapping[str, Any]]) -> str:
    """Say how often each point was chosen, the commonest first."""
    counts = Counter(_point_in_words(fold["point"]) for fold in tuned)
    return ", ".join(f"{point} in {count_noun(n, 'fold')}" for point, n in counts.most_common())


def print_choices(results: Sequence[Result]) -> None:
    """Print each fold's choice, beside its inner score and the score of its test data."""
    for result in results:
        if not (tuned := result.get("tuned")):
            continue
        print()
        print_paragraph(f"Choices of {_NAME.format_map(result)}, seed {result['seed']}")
        print_table(
            {
                "Fold": choice["fold"],
                "Chosen": _point_in_words(choice["point"]),
                "Inner folds": f"{choice['n_inner_folds']}, of whole {choice['inner_unit']}",
                "Inner accuracy": percent(choice["inner_accuracy"]),
                "Test accuracy": percent(fold["accuracy"]),
            }
            for choice, fold in zip(tuned, result["by_fold"][:_MOST_FOLDS_SHOWN], strict=False)
        )
        if len(tuned) > _MOST_FOLDS_SHOWN:
            print_paragraph(f"The result's 'tuned' has every fold: {_choices_in_words(tuned)}.")


def _not_run_in_words(pairing: NotRun) -> str:
    data = f"{pairing.dataset} ({pairing.task})" if pairing.task else pairing.dataset
    what = f"{pairing.plugin} on {data}" if pairing.plugin else data
    under = f", {pairing.protocol}" if pairing.protocol else ""
    return f"Not run, {what}{under}: {pairing.reason.removeprefix(f'{what}: ')}"


def print_not_run(pairings: Sequence[NotRun]) -> None:
    print_paragraphs(map(_not_run_in_words, pairings))


def warn_of_not_run(pairings: Sequence[NotRun]) -> None:
    for pairing in pairings:
        warnings.warn(_not_run_in_words(pairing), DataWarning, stacklevel=3)


def print_repetitions(repetitions: Sequence[Repetition]) -> None:
    for number, each in enumerate(repetitions):
        print(end="\n" if number else "")
        print_paragraph(_NAME.format_map(each.stored) + f", seed {each.stored['seed']}")
        same = (
            f"The same: the data, the predictions and the accuracy, {each.again['accuracy']:.1%}."
        )
        for sentence in (
            *(["Not the same.", *each.changes] if each.changes else [same]),
            *each.versions,
        ):
            print_paragraph(sentence, indent=2)
