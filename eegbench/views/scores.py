"""Scores in the terminal and in a notebook: their cells, and the sentences that explain them."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import fmean

import pandas as pd

from eegbench.evaluation.caveats import UNVERIFIED, explain_caveats
from eegbench.evaluation.comparison import (
    ALPHA,
    ComparedScore,
    ComparisonGroup,
    MeanScore,
    over_seeds,
    remarks_explained,
    side_by_side,
)
from eegbench.evaluation.options import told_apart
from eegbench.evaluation.results import Result
from eegbench.evaluation.score import Score
from eegbench.evaluation.validity import explain_assumptions, explain_twins
from eegbench.views.claims import (
    NOT_ABOVE_CHANCE,
    balanced_cell,
    claim_note,
    claim_sentence,
    claims_legend,
    subjects_cell,
)
from eegbench.views.study import study_sentences
from eegbench.views.tables import (
    Cell,
    Content,
    TextTable,
    html_paragraphs,
    interval,
    p_value,
    percent,
    points,
)
from eegbench.views.terminal import print_json, print_paragraph, print_paragraphs, print_table
from eegbench.wording import count_noun

_COMPARISON_COLUMNS = (
    *("Method", "Published", "Balanced accuracy", "Accuracy", "95% interval", "Over seeds"),
    *("Chance", "Subjects", "Difference", "p", "Shared", "Note"),
)
_UNCHECKED = "caveats not checked"
_STORED_ONLY = ("details", "notes")
_LARGE_FALL = 0.10
_CAUSES = {
    "samples": "share samples with a training window, so a model can score by recognising the "
    "recording",
    "trial": "come from a trial that is also trained on, so a model can score by recognising the "
    "trial",
    "session": "come from a session that is also trained on, so a model can use what is "
    "particular to that person and day",
    "subject": "come from a subject who is also trained on, so a model can use what is "
    "particular to that person",
}


def with_notebook_view(frame: pd.DataFrame, render: Callable[[pd.DataFrame], str]) -> pd.DataFrame:
    """Have a notebook show this very table so. It stays a DataFrame, and its slices are plain."""

    def html() -> str | None:
        try:
            return render(frame)
        except (KeyError, TypeError, ValueError):  # It was changed in place.
            return frame.to_html(max_rows=60)

    object.__setattr__(frame, "_repr_html_", html)
    return frame


def results_html(results: Sequence[Result]) -> str:
    scores = told_apart(result.score for result in results)
    table = TextTable.of(
        {"Method": s.plugin, "Data": s.dataset, "Task": s.task, "Protocol": s.protocol}
        | score_cells(s)
        for s in scores
    )
    sentences = verdict_sentences(scores, (s for r in results for s in r.get("unchecked", ())))
    sentences += explain_caveats(name for score in scores for name in score.caveats)
    for result in results:
        if result.get("p_value"):
            sentences.append(f"With fixed models, p = {result['p_value']:.2g}.")
    sentences += choice_sentences(results)
    if any(score.synthetic for score in scores):
        sentences.append("The data is synthetic.")
    return table.to_html() + html_paragraphs(sentences)


def verdict_sentences(scores: Sequence[Score], unchecked: Iterable[str] = ()) -> list[str]:
    """Return the claims in words, any twins, and what could not be checked.

    Of several scores, the notes in their table state the claims, and this explains those notes.
    """
    claims = [claim_sentence(scores[0])] if len(scores) == 1 else claims_legend(scores)
    twins = (explain_twins(each.n_twins, each.twin_pair) for each in scores if each.n_twins)
    assumed = (phrase for score in scores for phrase in score.assumptions or ())
    return [*claims, *next(twins, []), *explain_assumptions(assumed, unchecked)]


def choice_sentences(results: Sequence[Result]) -> Iterator[str]:
    """Say what a method chose, where its details name a choice for each fold."""
    for result in results:
        details = (fold for fold in result.get("details") or () if isinstance(fold, dict))
        chosen = Counter(str(fold["chosen"]) for fold in details if "chosen" in fold)
        if not chosen:
            continue
        (first, count), *rest = chosen.most_common()
        share = f"{count} of" if rest else "all"
        parts = [f"{first} in {share} {count_noun(chosen.total(), 'fold')}"]
        parts += [f"{name} in {count}" for name, count in rest]
        setting = ", ".join(filter(None, _setting(result, results).values()))
        where = f" ({setting})" if len(results) > 1 else ""
        yield f"{result['plugin']} chose {', '.join(parts)}{where}."


def _setting(result: Result, among: Sequence[Result]) -> dict[str, str]:
    """Return where a result was measured. The dataset is named only if there are several."""
    dataset = result["dataset"] if len({each["dataset"] for each in among}) > 1 else ""
    return {"Data": dataset, "Task": result["task"], "Protocol": result["protocol"]}


def score_cells(score: Score) -> dict[str, Content]:
    """Return the cells that every view shows of a score."""
    is_unverified = UNVERIFIED.name in score.caveats
    return {
        "Published": percent(score.published),
        "Balanced accuracy": balanced_cell(score),
        "Accuracy": percent(score.accuracy),
        "95% interval": interval(score.ci_low, score.ci_high),
        "Chance": percent(score.chance),
        "Subjects": subjects_cell(score),
        "Shared": f"perhaps {score.shared}" if is_unverified else score.shared,
        "Note": ", ".join(notes(score)),
    }


def comparison_rows(block: ComparisonGroup) -> list[dict[str, Content]]:
    """Return a row for each method. Every group has the same columns, some of them empty."""
    return [_comparison_row(line, block) for line in block]


def _comparison_row(line: ComparedScore, block: ComparisonGroup) -> dict[str, Content]:
    mean, versus, said = line.mean, line.versus, line_notes(line)
    if any(other.mean.seeds != mean.seeds for other in block):
        said.append(count_noun(len(mean.seeds), "seed"))
    row = score_cells(mean) | {"Method": mean.plugin, "Note": ", ".join(said)}
    if mean.spread:
        lowest, highest, deviation = mean.spread
        spread = f"{interval(lowest, highest).text}, SD {100 * deviation:.1f}"
        row["Over seeds"] = Cell(spread, deviation)
    if versus and versus.test.n_subjects:
        row["Difference"] = points(versus.test.difference)
        if versus.test.n_subjects > 1:
            row["p"] = p_value(versus.p_holm)
    elif not versus and len(block) > 1:
        row["Difference"] = "reference"
    return {title: row.get(title) for title in _COMPARISON_COLUMNS}


def data_name(mean: MeanScore) -> str:
    about = [
        mean.task,
        count_noun(mean.n_subjects, "subject"),
        *(["synthetic data"] if mean.synthetic else []),
    ]
    return f"{mean.dataset} ({', '.join(about)})"


def heading(block: ComparisonGroup) -> str:
    return f"{data_name(block[0].mean)}, {block[0].mean.protocol}"


def notes(score: Score) -> list[str]:
    """Return what must be said beside a score, and the figures that put it in its place."""
    found = ["held out" if score.held_out else "not held out"]
    found += dict.fromkeys([*score.caveats, *score.findings])
    if score.selected_on_test and "selected-on-test" not in found:
        found.append("selected-on-test")
    if claim := claim_note(score):
        found.append(claim)
    if not score.caveats_checked:
        found.append(_UNCHECKED)
    if score.nested_accuracy is not None:
        session = score.sweep and score.sweep["chosen_on"]
        kind = f"sessions other than {session}" if session else "nested"
        found.append(f"{kind}: {score.nested_accuracy:.1%}")
    if score.published_metric == "median_accuracy":
        found.append(f"median, as published: {score['median_accuracy']:.1%}")
    return found


def line_notes(line: ComparedScore) -> list[str]:
    mean, versus = line.mean, line.versus
    found = notes(mean) + (["point of a sweep"] if mean.is_swept else [])
    failed = sum(claim_note(each.score) == NOT_ABOVE_CHANCE for each in mean.results)
    if NOT_ABOVE_CHANCE in found and 0 < failed < len(mean.results):
        found[found.index(NOT_ABOVE_CHANCE)] += f" with {failed} of {len(mean.results)} seeds"
    if versus and line.is_uneven:
        found.append(f"against a score that is {'not held out' if mean.held_out else 'held out'}")
    if versus and versus.test.n_subjects < mean.n_subjects:
        found.append(f"paired on {count_noun(versus.test.n_subjects, 'subject')}")
    if versus and versus.is_powerless:
        found.append("too few subjects to test")
    return found + line.remarks


def legend(blocks: Sequence[ComparisonGroup]) -> Iterator[str]:
    """Yield how the seeds were combined and the methods tested, and where that falls short."""
    lines = [line for block in blocks for line in block]
    tested = [line.versus for line in lines if line.versus]
    if has_seeds := any(line.mean.spread for line in lines):
        yield (
            "Accuracies and the bounds of their intervals are means over seeds, beside the seeds' "
            "range and standard deviation (SD). A mean is held out, or above chance, only if "
            "every seed's result is."
        )
    if tested:
        averaged = ", after averaging the seeds within each subject" if has_seeds else ""
        yield (
            "The difference from the reference method is the mean over subjects, in points"
            f"{averaged}. p is from a two-sided paired sign-flip test over subjects, with Holm's "
            "correction within each task and protocol."
        )
    if weak := [versus for versus in tested if versus.is_powerless]:
        best = min(weak, key=lambda versus: versus.lowest_p)
        yield (
            f"Too few subjects to test: with {best.test.n_subjects}, p cannot fall below "
            f"{best.lowest_p:.3g} here, so no difference could reach {ALPHA}. That does not show "
            "that the methods are alike."
        )
    if any(line.is_uneven for line in lines):
        yield (
            "A held-out score is compared with one that is not held out, so their difference "
            "does not show which method is better."
        )
    yield from remarks_explained(blocks)
    if not all(line.mean.caveats_checked for line in lines):
        yield (
            f"{_UNCHECKED.capitalize()}: the result is from a version that did not look for "
            "classes recorded in blocks, so 'held out' may not stand."
        )


def blocks_html(blocks: Sequence[ComparisonGroup]) -> str:
    tables = (
        html_paragraphs([heading(block)]) + TextTable.of(comparison_rows(block)).to_html()
        for block in blocks
    )
    means = [line.mean for block in blocks for line in block]
    caveats = explain_caveats(name for mean in means for name in mean.caveats)
    return "".join(tables) + html_paragraphs([*legend(blocks), *verdict_sentences(means), *caveats])


def print_results(results: Sequence[Result]) -> None:
    print_scores(results)
    print_paragraphs(explanations(results))


def print_side_by_side(results: Sequence[Result]) -> None:
    blocks = side_by_side(results)
    for number, block in enumerate(blocks):
        print(end="\n" if number else "")
        print_paragraph(heading(block))
        print_table(comparison_rows(block))
    print_paragraphs([*legend(blocks), *explanations(results)])


def print_documents(results: Sequence[Result]) -> None:
    print_json(
        {name: value for name, value in result.document.items() if name not in _STORED_ONLY}
        | {"path": str(result.path)}
        for result in results
    )


def print_scores(results: Sequence[Result]) -> None:
    scores = [result.score for result in results]
    first, several = scores[0], len({score.plugin for score in scores}) > 1
    name = first.plugin.partition("[")[0] if several else first.plugin
    data = f"{first.dataset} (synthetic data)" if first.synthetic else first.dataset
    print_paragraph(f"{name} on {data}")
    print()
    print_table(
        {"Task": score.task, "Method": score.plugin if several else "", "Protocol": score.protocol}
        | score_cells(score)
        for score in scores
    )


def print_groups(results: Sequence[Result], name: str) -> None:
    """Print the accuracy for each subject, session, or value of an attribute."""
    rows, has_seeds = [], len({result["seed"] for result in results}) > 1
    for result in results:
        own = name in ("subject", "session")
        correct: Counter[str] = Counter()
        tested: Counter[str] = Counter()
        for group in result[f"by_{name}"] if own else result["by_attribute"].get(name, []):
            correct[group[name if own else "value"]] += group["n_correct"]
            tested[group[name if own else "value"]] += group["n_tested"]
        what = {"Method": result["plugin"], **_setting(result, results)}
        what["Seed"] = str(result["seed"]) if has_seeds else ""
        tests = _subject_tests(result.score) if name == "subject" else {}
        # The space keeps an attribute apart from a column of the same name.
        rows += [
            {**what, f"{name} ": key, "Accuracy": percent(correct[key] / n), "Predictions": n}
            | tests.get(key, {})
            for key, n in tested.items()
        ]
    print()
    print_table(rows)


def _subject_tests(score: Score) -> dict[str, dict[str, Content]]:
    return {
        each["subject"]: {
            "Corrected p": p_value(each["p_value"]),
            "Above chance": "yes" if each["above_chance"] else "no",
        }
        for each in score.by_subject
        if score.held_out and "p_value" in each
    }


def explanations(results: Sequence[Result]) -> Iterator[str]:
    """Yield a sentence for each thing in the table that could mislead."""
    means = over_seeds(results)
    yield from verdict_sentences(means)
    if falls := _large_falls(means):
        loose, strict = max(falls, key=lambda pair: pair[0]["accuracy"] - pair[1]["accuracy"])
        affected = fmean(each["shared_fractions"][loose.shared] for each in loose.results)
        whose = (
            f" of {loose.plugin}" if len({m.plugin.partition("[")[0] for m in means}) > 1 else ""
        )
        yield (
            f"The score{whose} falls from {loose.accuracy:.1%} to {strict.accuracy:.1%} "
            f"({loose['task']}) under {strict['protocol']}: under {loose['protocol']}, "
            f"{affected:.0%} of test windows {_CAUSES[loose['shared']]}."
        )
    yield from explain_caveats(name for result in results for name in result["caveats"])
    published = [mean for mean in means if mean.published is not None]
    if missed := [abs(mean["difference"]) for mean in published if not mean.reproduces]:
        yield (
            f"{len(missed)} of {len(published)} published figures did not reproduce: outside the "
            f"95% interval, and up to {100 * max(missed):.1f} points from the score. The method's "
            "page lists what the paper leaves open."
        )
    yield from study_sentences(results)
    yield from choice_sentences(results)
    if steps := dict.fromkeys(step for r in results for step in r["whole_recording_steps"]):
        yield f"Applied to whole recordings, without labels: {', '.join(steps)}."
    if dropped := max(sum(len(n["dropped_trials"]) for n in r["notes"]) for r in results):
        yield f"Trials dropped as bad: {dropped}. The stored result lists them."
    if not all(result["held_out"] for result in results):
        yield "Not every score is held out. 'eegbench audit' with the same options measures why."


def _large_falls(means: Sequence[MeanScore]) -> list[tuple[MeanScore, MeanScore]]:
    """Return pairs of one method's results where sharing less costs much accuracy."""
    closeness = [*_CAUSES, "nothing"]
    return [
        (loose, strict)
        for loose in means
        for strict in means
        if all(loose[name] == strict[name] for name in ("plugin", "dataset", "task"))
        and closeness.index(loose["shared"]) < closeness.index(strict["shared"])
        and not _on_one_curve(loose.results[0], strict.results[0])
        and loose["accuracy"] - strict["accuracy"] > _LARGE_FALL
    ]


def _on_one_curve(first: Result, second: Result) -> bool:
    """Along a learning curve, sharing more is the point."""
    sweeps = [result["sweep"] and result["sweep"]["id"] for result in (first, second)]
    return bool(sweeps[0]) and sweeps[0] == sweeps[1] and first["protocol"] != second["protocol"]
