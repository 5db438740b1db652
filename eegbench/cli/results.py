"""Results as a table, with the sentences that explain it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean

from eegbench.cli.output import percent, print_json, print_paragraph, print_table
from eegbench.comparing.blocks import side_by_side
from eegbench.comparing.cells import NUMBERS, cells, heading, legend, notes
from eegbench.comparing.means import Mean, over_seeds
from eegbench.store.display import shared_in_words
from eegbench.store.results import Result
from eegbench.validity.caveats import in_words

_STORED_ONLY = ("details", "notes")
_LARGE_FALL = 0.10
_NOT_REPRODUCED = 0.05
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


def print_results(results: Sequence[Result]) -> None:
    print_scores(results)
    for sentence in explanations(results):
        print()
        print_paragraph(sentence)


def print_side_by_side(results: Sequence[Result]) -> None:
    blocks = side_by_side(results)
    for number, block in enumerate(blocks):
        rows = cells(block)
        print(end="\n" if number else "")
        print_paragraph(heading(block))
        print_table(list(rows[0]), (list(row.values()) for row in rows), right=NUMBERS)
    for sentence in (*legend(blocks), *explanations(results)):
        print()
        print_paragraph(sentence)


def print_documents(results: Sequence[Result]) -> None:
    print_json(
        {name: value for name, value in result.document.items() if name not in _STORED_ONLY}
        | {"path": str(result.path)}
        for result in results
    )


def print_scores(results: Sequence[Result]) -> None:
    first = results[0]
    several = len({result["plugin"] for result in results}) > 1
    name = first["plugin"].partition("[")[0] if several else first["plugin"]
    print_paragraph(f"{name} on {first['dataset']}{' (synthetic data)' * first['synthetic']}")
    print()
    header = ["Task", "Method", "Protocol", "Published", "Accuracy", "95% interval", "Chance"]
    rows = [
        [
            result["task"],
            result["plugin"] if several else "",
            result["protocol"],
            percent(result["published"]),
            percent(result["accuracy"]),
            f"{100 * result['ci_low']:.1f} to {100 * result['ci_high']:.1f}",
            percent(result["chance"]),
            shared_in_words(result),
            ", ".join(notes(Mean.of([result]))),
        ]
        for result in results
    ]
    print_table([*header, "Shared", "Note"], rows, right=header[3:])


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
        what = [result["task"], result["plugin"], result["protocol"]]
        what.append(result["seed"] if has_seeds else "")
        rows += [[*what, key, percent(correct[key] / n), n] for key, n in tested.items()]
    print()
    header = ["Task", "Method", "Protocol", "Seed", name, "Accuracy", "Predictions"]
    print_table(header, rows, right=header[5:])


def explanations(results: Sequence[Result]) -> Iterator[str]:
    """Yield a sentence for each thing in the table that could mislead."""
    means = over_seeds(results)
    if falls := _large_falls(means):
        loose, strict = max(falls, key=lambda pair: pair[0]["accuracy"] - pair[1]["accuracy"])
        affected = fmean(each["shared_fractions"][loose.shared] for each in loose.results)
        whose = f" of {loose.plugin}" * (len({m.plugin.partition("[")[0] for m in means}) > 1)
        yield (
            f"The score{whose} falls from {percent(loose.accuracy)} to {percent(strict.accuracy)} "
            f"({loose['task']}) under {strict['protocol']}: under {loose['protocol']}, "
            f"{affected:.0%} of test windows {_CAUSES[loose['shared']]}."
        )
    yield from in_words(name for result in results for name in result["caveats"])
    gaps = [m[m.published_metric] - m.published for m in means if m.published is not None]
    if missed := [abs(gap) for gap in gaps if abs(gap) > _NOT_REPRODUCED]:
        yield (
            f"{len(missed)} of {len(gaps)} published figures did not reproduce, by up to "
            f"{100 * max(missed):.1f} points; the method's page lists what the paper leaves open."
        )
    if steps := dict.fromkeys(step for r in results for step in r["whole_recording_steps"]):
        yield f"Applied to whole recordings, without labels: {', '.join(steps)}."
    if dropped := max(sum(len(n["dropped_trials"]) for n in r["notes"]) for r in results):
        yield f"Trials dropped as bad: {dropped}. The stored result lists them."
    if not all(result["held_out"] for result in results):
        yield "Not every score is held out. 'eegbench audit' with the same options measures why."


def _large_falls(means: Sequence[Mean]) -> list[tuple[Mean, Mean]]:
    """Return pairs of one method's results where sharing less costs much accuracy."""
    closeness = [*_CAUSES, "nothing"]
    return [
        (loose, strict)
        for loose in means
        for strict in means
        if (loose["plugin"], loose["task"]) == (strict["plugin"], strict["task"])
        and closeness.index(loose["shared"]) < closeness.index(strict["shared"])
        and not _on_one_curve(loose.results[0], strict.results[0])
        and loose["accuracy"] - strict["accuracy"] > _LARGE_FALL
    ]


def _on_one_curve(first: Result, second: Result) -> bool:
    """Along a learning curve, sharing more is the point."""
    sweeps = [result["sweep"] and result["sweep"]["id"] for result in (first, second)]
    return bool(sweeps[0]) and sweeps[0] == sweeps[1] and first["protocol"] != second["protocol"]
