"""The claims in plain words, for every view. Each function takes a score or a board's CSV row."""

from collections.abc import Iterable, Mapping
from typing import Any

from eegbench.evaluation.claims import BALANCED
from eegbench.evaluation.score import Score
from eegbench.views.tables import Cell, interval
from eegbench.wording import count_noun

Claimed = Score | Mapping[str, Any]

NOT_ABOVE_CHANCE = "not above chance"
_FOR_NEW_PEOPLE = "above chance"
_IN_THESE_SUBJECTS = "above chance in these subjects only"
_IN_THIS_SUBJECT = "above chance in this subject"
_MEANINGS = {
    _FOR_NEW_PEOPLE: "Above chance: it holds in these subjects, and would hold for new people.",
    _IN_THESE_SUBJECTS: "Above chance in these subjects only: it holds in the people who were "
    "recorded, but they are too few, or too unlike, to show that it would hold for new people.",
    _IN_THIS_SUBJECT: "Above chance in this subject: one subject says nothing of other people.",
}


def claim_note(score: Claimed) -> str:
    """Return the strongest claim that holds, in a few words for a table's cell.

    It is empty where a score that is not held out beats chance, which shows nothing.
    """
    if not (score["above_chance"] or score["above_chance_in_these_subjects"]):
        return NOT_ABOVE_CHANCE
    if not score["held_out"]:
        return ""
    if (score["n_subjects_tested"] or score["n_subjects"]) == 1:
        return _IN_THIS_SUBJECT
    return _FOR_NEW_PEOPLE if score["above_chance"] else _IN_THESE_SUBJECTS


def claim_sentence(score: Score) -> str:
    """Say which claims hold, in how many subjects, and what casts doubt on them."""
    note = claim_note(score)
    if not note:
        return "This score is not held out, so it does not show that the method is above chance."
    sentences = [_unequal_classes(score)]
    if note == NOT_ABOVE_CHANCE:
        is_both = (score.n_subjects_tested or 0) > 1
        sentences.append(
            "Not above chance, in these subjects or for new people."
            if is_both
            else "Not above chance."
        )
    else:
        sentences += [_MEANINGS[note], prevalence_sentence(score)]
        if doubts := ", ".join(dict.fromkeys([*score.caveats, *score.findings])):
            sentences.append(f"It may have another cause than the task: {doubts}.")
    return " ".join(filter(None, sentences))


def prevalence_sentence(score: Claimed) -> str:
    """Say in how many subjects it works alone. Empty for one subject, and for older formats."""
    if (score["n_subjects_tested"] or 0) < 2:
        return ""
    if score["prevalence"] is None:
        return "No subject has enough labels to be tested alone."
    tested = count_noun(score["n_subjects_tested"], "subject")
    return (
        f"Tested alone, it holds in {score['n_subjects_above_chance']} of {tested}. A recording of "
        f"this size would show it in about {score['prevalence']:.0%} of people (95% interval "
        f"{score['prevalence_low']:.0%} to {score['prevalence_high']:.0%})."
    )


def _unequal_classes(score: Claimed) -> str:
    if score["judged_on"] != BALANCED:
        return ""
    return (
        f"The classes are unequal, so the balanced accuracy is judged: {score[BALANCED]:.1%}, "
        f"where chance is {score['balanced_chance']:.1%}."
    )


def balanced_cell(score: Claimed) -> Cell:
    """Return the balanced accuracy with its interval and chance, if that is what was judged."""
    if score["judged_on"] != BALANCED:
        return Cell("")
    bounds = interval(score["balanced_ci_low"], score["balanced_ci_high"]).text
    text = f"{score[BALANCED]:.1%} ({bounds}; chance {score['balanced_chance']:.1%})"
    return Cell(text, score[BALANCED])


def subjects_cell(score: Claimed) -> Cell:
    """Return how many of several subjects pass alone, as "3 of 10", if that means anything."""
    if (score["n_subjects_tested"] or 0) < 2 or score["prevalence"] is None:
        return Cell("")
    passed, tested = score["n_subjects_above_chance"], score["n_subjects_tested"]
    return Cell(f"{passed} of {tested}", passed) if score["held_out"] else Cell("")


def claims_legend(scores: Iterable[Claimed]) -> list[str]:
    """Explain the notes and cells of a table of several scores."""
    listed = list(scores)
    notes = set(map(claim_note, listed))
    sentences = [meaning for note, meaning in _MEANINGS.items() if note in notes]
    if any(subjects_cell(score).text for score in listed):
        sentences.append("Subjects: how many pass alone, after correction for their number.")
    if any(score["judged_on"] == BALANCED for score in listed):
        sentences.append("Where the classes are unequal, the balanced accuracy is judged.")
    return [" ".join(sentences)] if sentences else []
