"""What the scores say, in a few sentences. They put each row's judgement into words, no more."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from eegbench.evaluation.caveats import CAVEATS
from eegbench.evaluation.validity import LEAKS, explain_assumptions, explain_twins
from eegbench.leaderboard.records import UNJUDGED, Row
from eegbench.views.claims import claim_sentence
from eegbench.views.report.overview import grouped, pairs_by_task
from eegbench.views.report.papers import outcomes
from eegbench.views.tables import interval
from eegbench.wording import count_noun, first_few

Statement = tuple[str, str]
"""A label, and the sentences that follow it."""
_UNJUDGED = (
    "The stored format predates the checks of the design, so classes recorded in blocks or in "
    "a fixed order would have gone unnoticed. A new run would tell."
)


def answer(
    rows: Sequence[Row], n_judged_alone: int, metrics: Sequence[str] = ()
) -> list[Statement]:
    """The arguments are those of ``Material``."""
    claimed = [row for row in rows if row.published is not None]
    held_out = [row for row in rows if row.held_out]
    leaky = [row for row in rows if not row.held_out]
    said = {
        "Synthetic data": synthetic([row.dataset for row in rows if row.synthetic]),
        "Published figures": _reproduced(claimed, leaky),
        "Not held out": _not_held_out([] if claimed else leaky),
        "Held out": _held_out(rows),
        "Above chance": _above_chance(held_out, n_judged_alone, metrics),
        "In these subjects": _in_these_subjects(held_out),
        "Caveats": _caveats(held_out),
    }
    return _joined(said)


def footnotes(rows: Sequence[Row]) -> list[Statement]:
    """Return what would otherwise puzzle a reader of the tables."""
    most_twins = max(rows, key=lambda row: row.n_twins, default=None)
    said = {
        "One split, two labels": mixed_splits(rows),
        "Twins": explain_twins(most_twins.n_twins, most_twins.twin_pair)
        if most_twins and most_twins.twin_pair
        else [],
        "Limits": explain_assumptions(each for row in rows for each in row.assumptions),
    }
    return _joined(said)


def _joined(said: Mapping[str, Iterable[str]]) -> list[Statement]:
    return [(label, text) for label, parts in said.items() if (text := " ".join(parts))]


def span(values: Iterable[float | None], form: str = ".1%") -> str:
    ordered = sorted(value for value in values if value is not None)
    return " to ".join(dict.fromkeys(format(ordered[end], form) for end in (0, -1)))


def synthetic(datasets: Sequence[str]) -> Iterator[str]:
    if datasets:
        yield f"Scores on {first_few(datasets)} come from generated signals, not from real EEG."


def _reproduced(claimed: Sequence[Row], leaky: Sequence[Row]) -> Iterator[str]:
    if not claimed:
        yield "No score here has a published figure for its method, data and split."
        return
    yield from outcomes(claimed)
    if own := [row for row in claimed if not row.held_out]:
        yield f"{_subject(own, claimed)} not held out: {reasons(own)}."
    splits = {_split(row) for row in own}
    rivals = [row for row in leaky if row.published is None and _split(row) in splits]
    if best := max(rivals, key=lambda row: row.accuracy, default=None):
        yield f"{best.plugin}, which has no published figure, reaches {best.accuracy:.1%} that way."


def _split(row: Row) -> tuple[str, ...]:
    return row.digest, row.task, row.protocol, row.shared


def _not_held_out(leaky: Sequence[Row]) -> Iterator[str]:
    if leaky:
        yield f"{_measured(leaky, f'{len(leaky)} scores reach ')}."
        yield f"That does not show how new trials fare: {reasons(leaky)}."
    if nested := [row.nested_accuracy for row in leaky if row.nested_accuracy is not None]:
        yield f"With settings chosen on other data, the score is {span(nested)}."


def _held_out(rows: Sequence[Row]) -> Iterator[str]:
    """Speak of each method's strictest split, as the figure does."""
    pairs = [pair for task in pairs_by_task(rows) for pair in task]
    claims = {pair.reproduced.id: pair.held_out for pair in pairs if pair.reproduced}
    tested = [pair.held_out for pair in pairs if pair.reproduced and pair.held_out]
    others = [pair.held_out for pair in pairs if pair.held_out and not pair.reproduced]
    if not tested and not others:
        yield "No score here is held out, so none shows how a method fares on new trials."
        return
    if tested:
        yield f"{_measured(tested, 'The same methods score ')}."
    if missing := list(claims.values()).count(None):
        yield f"There is no held-out score for {missing} of {count_noun(len(claims), 'claim')}."
    if others:
        yield _measured(others, "Methods without a claim score " if claims else "") + "."


def _measured(rows: Sequence[Row], start: str = "") -> str:
    """Scores of different datasets are told apart, since their chance levels differ."""
    if len(rows) == 1:
        (row,) = rows
        bounds = interval(row.ci_low, row.ci_high).text
        return (
            f"{row.plugin} scores {row.accuracy:.1%} (95% interval {bounds}) under "
            f"{row.protocol}, where chance is {row.chance:.1%}"
        )
    names = {row.plugin for row in rows}
    start = start or (f"{rows[0].plugin} scores " if len(names) == 1 else "The methods score ")
    by_data = grouped(rows, "dataset")

    def on_one_dataset(own: Sequence[Row]) -> str:
        where = f" on {own[0].dataset}" if len(by_data) > 1 else ""
        return (
            f"{span(row.accuracy for row in own)}{where} under "
            f"{first_few(row.protocol for row in own)}, "
            f"where chance is {span(row.chance for row in own)}"
        )

    return start + "; ".join(map(on_one_dataset, by_data))


def _above_chance(
    held_out: Sequence[Row], n_judged_alone: int, metrics: Sequence[str]
) -> Iterator[str]:
    if not held_out:
        return
    above, total = [row for row in held_out if row.above_chance], len(held_out)
    if total == 1:
        yield claim_sentence(held_out[0])
    elif not above:
        yield f"None of the {total} held-out scores can be told from chance for new people."
    elif len(above) == total:
        yield f"{'Both' if total == 2 else f'All {total}'} held-out scores are above chance."
    else:
        names = _names(above, held_out)
        verb = "is" if len(above) == 1 else "are"
        yield f"{len(above)} of all {total} held-out scores {verb} above chance: {names}."
    if above and n_judged_alone > 1:
        yield (
            f"{'Each was' if n_judged_alone == total else f'Of those given, {n_judged_alone} were'}"
            " judged alone, without allowing for how many were tried, so some may pass by luck."
        )
    elif not n_judged_alone:
        yield "This allows for how many rows the leaderboard tried,"
        yield "so an interval that clears chance may not be enough."
    if metrics:
        yield f"The leaderboard tests {first_few(metrics)}, while the scores shown are accuracies."
    if points := sum(row.is_a_choice for row in held_out):
        yield f"Sweeps gave {count_noun(points, 'held-out score')}."
        yield "To report the best of them is to choose on test scores."
    if len(seeds := {row.seed for row in held_out}) > 1:
        yield f"Each of the {len(seeds)} seeds counts as a score, though they share their data."


def _in_these_subjects(held_out: Sequence[Row]) -> Iterator[str]:
    """Speak of the scores that make the weaker claim only. A single score has said so itself."""
    weaker = [r for r in held_out if r.above_chance_in_these_subjects and not r.above_chance]
    if weaker and len(held_out) > 1:
        yield (
            f"{count_noun(len(weaker), 'more score')} {'is' if len(weaker) == 1 else 'are'} above "
            f"chance in the people who were recorded, but not shown to be so for new people: "
            f"{_names(weaker, held_out)}."
        )


def _names(rows: Sequence[Row], among: Sequence[Row]) -> str:
    has_tasks = len({row.task for row in among}) > 1
    return first_few((f"{row.plugin} ({row.task})" if has_tasks else row.plugin for row in rows), 5)


def _caveats(held_out: Sequence[Row]) -> Iterator[str]:
    """Speak of the scores that are above chance, or of all if none is."""
    above = [row for row in held_out if row.above_chance or row.above_chance_in_these_subjects]
    rows, which = (above, "above chance") if above else (held_out, "held out")
    for name, count in Counter(name for row in rows for name in row.marks).most_common():
        share = f"{'all' if count == len(rows) else f'{count} of the'} {len(rows)} scores that are"
        scope = f"{share if len(rows) > 1 else 'the score that is'} {which}"
        meaning = _UNJUDGED if name == UNJUDGED else CAVEATS[name].meaning
        yield f"“{name}” applies to {scope}."
        if above or name == UNJUDGED:
            yield meaning
    if not above and any(row.caveats for row in rows):
        yield "“All scores”, below, explains each caveat."


def _subject(part: Sequence[Row], whole: Sequence[Row]) -> str:
    if len(part) == len(whole):
        return "That score is" if len(whole) == 1 else "These scores are"
    return f"{len(part)} of these {len(whole)} scores {'is' if len(part) == 1 else 'are'}"


def mixed_splits(rows: Sequence[Row]) -> Iterator[str]:
    """Explain a protocol that is held out for one method and not for another."""
    splits = grouped(
        (row for row in rows if not row.selected_on_test), "digest", "task", "protocol", "seed"
    )
    mixed = [own for own in splits if len({row.held_out for row in own}) > 1]
    if not mixed:
        return
    protocols = first_few(own[0].protocol for own in mixed)
    yield f"{protocols} is held out for some methods and not others."
    every = [row for own in mixed for row in own]
    if all((row.n_windows <= row.n_trials) == row.held_out for row in every) and all(
        row.held_out or row.shares_trials for row in every
    ):
        yield (
            "Where a method cuts each trial into several windows, this split puts parts of one "
            "trial on both sides. Where it takes one row a trial, whole trials stay apart."
        )
    else:
        yield "What a split shares is measured for each method, on its own windows. Where it is"
        yield f"not held out, {reasons([row for row in every if not row.held_out])}."


def reasons(leaky: Sequence[Row]) -> str:
    return ", or ".join(name for name, _ in Counter(map(reason, leaky)).most_common())


def reason(row: Row) -> str:
    """Say why a score is not held out."""
    if row.shares_trials:
        return f"training and test data share {row.shared.removesuffix('s')}s"
    return LEAKS[row.leaks[0]] if row.leaks else "settings were chosen on test scores"
