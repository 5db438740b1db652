"""Results as a table, with the sentences that explain it."""

from collections import Counter
from collections.abc import Iterator, Sequence

from eegbench.cli.output import percent, print_json, print_paragraph, print_table
from eegbench.store.display import marks, shared_in_words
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
            _note(result),
        ]
        for result in results
    ]
    print_table([*header, "Shared", "Note"], rows, right=header[3:])


def print_groups(results: Sequence[Result], name: str) -> None:
    """Print the accuracy for each subject, session, or value of an attribute."""
    rows = []
    for result in results:
        own = name in ("subject", "session")
        correct: Counter[str] = Counter()
        tested: Counter[str] = Counter()
        for group in result[f"by_{name}"] if own else result["by_attribute"].get(name, []):
            correct[group[name if own else "value"]] += group["n_correct"]
            tested[group[name if own else "value"]] += group["n_tested"]
        what = [result["task"], result["plugin"], result["protocol"]]
        rows += [[*what, key, percent(correct[key] / n), n] for key, n in tested.items()]
    print()
    header = ["Task", "Method", "Protocol", name, "Accuracy", "Predictions"]
    print_table(header, rows, right=header[4:])


def explanations(results: Sequence[Result]) -> Iterator[str]:
    """Yield a sentence for each thing in the table that could mislead."""
    if falls := _large_falls(results):
        loose, strict = max(falls, key=lambda pair: pair[0]["accuracy"] - pair[1]["accuracy"])
        affected = loose["shared_fractions"][loose["shared"]]
        yield (
            f"The score falls from {percent(loose['accuracy'])} to {percent(strict['accuracy'])} "
            f"({loose['task']}) under {strict['protocol']}: under {loose['protocol']}, "
            f"{affected:.0%} of test windows {_CAUSES[loose['shared']]}."
        )
    yield from in_words(name for result in results for name in result["caveats"])
    gaps = [
        r[r["published_metric"]] - r["published"] for r in results if r["published"] is not None
    ]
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


def _note(result: Result) -> str:
    notes = marks(result)
    if result["nested_accuracy"] is not None:
        session = result["sweep"] and result["sweep"]["chosen_on"]
        kind = f"sessions other than {session}" if session else "nested"
        notes.append(f"{kind}: {percent(result['nested_accuracy'])}")
    if result["published_metric"] == "median_accuracy":
        notes.append(f"median, as published: {percent(result['median_accuracy'])}")
    return ", ".join(notes)


def _large_falls(results: Sequence[Result]) -> list[tuple[Result, Result]]:
    """Return pairs of one method's results where sharing less costs much accuracy."""
    closeness = [*_CAUSES, "nothing"]
    return [
        (loose, strict)
        for loose in results
        for strict in results
        if (loose["plugin"], loose["task"]) == (strict["plugin"], strict["task"])
        and closeness.index(loose["shared"]) < closeness.index(strict["shared"])
        and not _on_one_curve(loose, strict)
        and loose["accuracy"] - strict["accuracy"] > _LARGE_FALL
    ]


def _on_one_curve(first: Result, second: Result) -> bool:
    """Along a learning curve, sharing more is the point."""
    sweeps = [result["sweep"] and result["sweep"]["id"] for result in (first, second)]
    return bool(sweeps[0]) and sweeps[0] == sweeps[1] and first["protocol"] != second["protocol"]
