"""What a score shows, in a sentence or two. It names the checks that did not run."""

from collections.abc import Sequence

from eegbench.auditing.records import Checked, Measured, Permutation
from eegbench.validity.judge import is_held_out

_LEVEL = 0.05


def verdict(
    score: Measured,
    checks: Sequence[Checked],
    kinds: Sequence[str],
    test: Permutation | None,
    leaks: bool,
) -> str:
    """``leaks``: a check has shown that the score is not held out."""
    accuracy = f"{score.accuracy:.1%}"
    if leaks or not is_held_out(score.shared, score.caveats, selected_on_test=False):
        alone = " Shuffled labels score above chance too." * ("survives-shuffle" in kinds)
        return f"{accuracy} is not a held-out score, and does not show how new trials fare.{alone}"
    if score.selected_on_test:
        nested = score.nested_accuracy
        instead = (
            "" if nested is None else f" The nested score, {nested:.1%}, is the one to report."
        )
        return f"{accuracy} was selected on test scores, so it is likely to be too high.{instead}"
    caveats = f" Caveats: {', '.join(score.caveats)}." * bool(score.caveats)
    skipped = ", ".join(check.title.lower() for check in checks if check.state == "not run")
    limits = caveats + f" Not checked: {skipped}." * bool(skipped)
    return f"{accuracy} is held out{_against_chance(score, kinds, test)}{limits}"


def _against_chance(score: Measured, kinds: Sequence[str], test: Permutation | None) -> str:
    evidence = f" ({test})" if test else ""
    beats_shuffles = test is not None and test.p_value <= _LEVEL
    if not (beats_shuffles or score.above_chance):
        return f", and cannot be told from chance{evidence}."
    if not score.above_chance:
        doubt = _doubt(kinds) if kinds else "More subjects or trials would settle it."
        return (
            f" and beats shuffled labels on these recordings{evidence}, but its interval includes "
            f"chance. {doubt}"
        )
    if kinds:
        return f" and above chance{evidence}. {_doubt(kinds)}"
    if not beats_shuffles:
        return (
            f" and its interval lies above chance, but no permutation test confirms it{evidence}. "
            "More trials or a larger --budget would sharpen the test."
        )
    return f" and above chance{evidence}, and of those that ran, no control accounts for it."


def _doubt(kinds: Sequence[str]) -> str:
    return f"It may have another cause than the task: {', '.join(kinds)}."
