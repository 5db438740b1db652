"""From measurements to findings, and to a verdict in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

_LEVEL = 0.05
_EXPLAINED = 0.5  # Of the method's lead over chance.
_PAIRS_KEPT = 20

Score = Mapping[str, Any]


def findings(score: Score) -> list[dict[str, Any]]:
    """Return each finding's ``kind``, its ``message``, and the numbers behind it."""
    found = (*_of_the_split(score), *_of_the_controls(score), *_of_selection(score))
    return [{"kind": kind, "message": message} | numbers for kind, message, numbers in found]


def verdict(score: Score, kinds: Sequence[str]) -> str:
    """Say in a sentence or two what the score shows."""
    test, accuracy = score["permutation"], f"{score['accuracy']:.1%}"
    evidence = f" ({p_text(test['p_value'])})" if test else ""
    beats_shuffles = bool(test) and test["p_value"] <= _LEVEL
    if {"shared-samples", "shared-trial", "duplicate-data"} & set(kinds):
        alone = " Shuffled labels score above chance too." * ("survives-shuffle" in kinds)
        return f"{accuracy} is not a held-out score, and does not show how new trials fare.{alone}"
    if "selected-on-test" in kinds:
        nested = score["nested_accuracy"]
        instead = (
            "" if nested is None else f" The nested score, {nested:.1%}, is the one to report."
        )
        return f"{accuracy} was selected on test scores, so it is likely to be too high.{instead}"
    if not (beats_shuffles or score["ci_low"] > score["chance"]):
        return f"{accuracy} is held out, and cannot be told from chance{evidence}."
    if kinds:
        return (
            f"{accuracy} is held out and above chance{evidence}, but a control also decodes the "
            f"label ({', '.join(kinds)}), so the score may have another cause than the task."
        )
    if not beats_shuffles:
        return (
            f"{accuracy} is held out and its interval lies above chance, but no permutation test "
            f"confirms it{evidence}. More trials or a larger --budget would sharpen the test."
        )
    if score["ci_low"] <= score["chance"]:
        return (
            f"{accuracy} is held out and beats shuffled labels on these recordings{evidence}, but "
            "its interval includes chance. More subjects or trials would settle it."
        )
    return f"{accuracy} is held out and above chance{evidence}, and no control accounts for it."


def remarks(score: Score) -> Iterator[str]:
    """Yield what is worth knowing and is no finding."""
    under = f"Under {score['protocol']},"
    if (offsets := score["controls"]["offsets"]) and offsets["seen_by_method"] is False:
        yield (
            f"{under} electrode offsets alone score {offsets['accuracy']:.1%}, but the method's "
            "features do not change when the offsets do."
        )
    if score["controls"]["shuffled"] and not score["permutation"]:
        yield f"{under} a permutation test needs more refits than the --budget allows."
    if (copies := score["duplicates"]) and copies["n_trials_with_a_copy"] and not copies["share"]:
        yield f"{under} no copy crosses the split, though some trials are copies of others."


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def _of_the_split(score: Score) -> Iterator[tuple[str, str, dict[str, Any]]]:
    shares = score["shared_fractions"]
    if share := shares["samples"]:
        message = f"{_share(share)} of test windows share samples with a training window."
        yield "shared-samples", message, {"share": share}
    elif share := shares["trial"]:
        message = f"{_share(share)} of test windows come from a trial that is also trained on."
        yield "shared-trial", message, {"share": share}
    if (copies := score["duplicates"]) and (share := copies["share"]):
        first, second = copies["pairs"][0]
        message = (
            f"{_share(share)} of test windows come from a trial that has a copy in training; "
            f"for one, {first} is also {second}."
        )
        yield "duplicate-data", message, {"share": share, "pairs": copies["pairs"][:_PAIRS_KEPT]}


def _of_the_controls(score: Score) -> Iterator[tuple[str, str, dict[str, Any]]]:
    lead = score["accuracy"] - score["chance"]
    for name, control in score["controls"].items():
        if not (control and control["decodes"]):
            continue
        numbers = {"accuracy": control["accuracy"], "chance": control["chance"]}
        scores = f"{control['accuracy']:.1%}, where chance is {control['chance']:.1%}"
        if name == "offsets":
            is_enough = control["accuracy"] - control["chance"] >= _EXPLAINED * lead
            has_lead = score["accuracy"] > score["chance_bound_95"]
            if control["seen_by_method"] and is_enough and has_lead:
                yield "offset-explains", f"Electrode offsets alone score {scores}.", numbers
        elif name == "shuffled":
            cause = f"recognising the {control['moves']}"
            if score["selected_on_test"] and not score["shared_fractions"]["trial"]:
                cause = "the choice on test scores"
            message = (
                f"With labels shuffled between whole {control['moves']}s the method scores "
                f"{scores}. That much comes from {cause}."
            )
            yield "survives-shuffle", message, numbers
        elif name == "precue":
            message = f"Before the cue, decoding by {control['decoder']} scores {scores}."
            yield "precue-decodes", message, numbers
        else:
            message = f"A trial's position in its session alone scores {scores}."
            yield "order-confound", message, numbers


def _of_selection(score: Score) -> Iterator[tuple[str, str, dict[str, Any]]]:
    if score["selected_on_test"]:
        nested, tried = score["nested_accuracy"], score["n_points_tried"]
        what = f"The best of {tried} settings was" if tried > 1 else "The method's settings were"
        beside = "" if nested is None else f" Chosen on other data, the score is {nested:.1%}."
        numbers = {"accuracy": score["accuracy"], "nested_accuracy": nested}
        yield "selected-on-test", f"{what} chosen on test scores.{beside}", numbers


def _share(fraction: float) -> str:
    return f"{fraction:.1%}" if fraction >= 0.001 else "Under 0.1%"
