"""A map in words: its title, and the two or three sentences that give its answer."""

import re

import numpy as np

from eegbench.diagnostics.maps.records import LEVEL, ScoreMap
from eegbench.diagnostics.records import MUSCLE_FROM_HZ, NEAR_THE_EYES
from eegbench.evaluation.validity import LEAKS
from eegbench.views.tables import html_paragraphs
from eegbench.wording import count_noun, first_few

_AT_THE_TEMPLES = re.compile(r"(FT|T|TP|FTT|TTP)(3|4|7|8|9|10)h?")
_SHARES = {"samples": "the same samples", "trial": "windows of the same trials"}
_AS_GOOD = 0.02
_MOST_NAMED = 6


def title(found: ScoreMap) -> str:
    what = "Generalisation over time" if found.generalise else f"Decoding by {found.by}"
    data = f"{found.dataset} ({found.task}{', synthetic' if found.synthetic else ''})"
    asked = [f"{name} {' '.join(values)}" for name, values in found.options.items()]
    return f"{what}: {found.plugin} on {', '.join([data, *asked, found.protocol])}"


def sentences(found: ScoreMap) -> list[str]:
    """Say where the label can be read, what that points at, and whether the data was held out."""
    return [text for text in (_answer(found), _pointers(found), _verdict(found)) if text]


def maps_html(maps: list[ScoreMap]) -> str:
    return html_paragraphs(text for found in maps for text in (title(found), *sentences(found)))


def not_held_out(found: ScoreMap) -> str:
    """Return the warning for a map that is not held out, and else nothing."""
    if found.held_out:
        return ""
    reasons = [LEAKS[name] for name in found.leaks]
    if found.shares_trials:
        reasons.insert(0, f"training and test data hold {_SHARES[found.shared]}")
    return f"Not held out: {', and '.join(reasons)}"


def lifted_by_shuffles(found: ScoreMap) -> float | None:
    """Return the mean score with permuted labels, if the split alone lifts that above chance."""
    score = found.shuffled_score or 0.0
    return score if not found.held_out and score > found.chance + _AS_GOOD else None


def metric_name(found: ScoreMap) -> str:
    return "AUC" if found.metric == "auc" else "balanced accuracy"


def part_name(found: ScoreMap, part: int) -> str:
    """Return "0.17 s", "12 to 14 Hz" or "C3"."""
    return _span_name(found, range(part, part + 1))


def _span_name(found: ScoreMap, span: range) -> str:
    places, first, last = found.places, span[0], span[-1]
    if found.by == "electrode":
        return str(places["electrode"][first])
    if found.by == "band":
        return f"{places['low_hz'][first]:g} to {places['high_hz'][last]:g} Hz"
    ends = dict.fromkeys(f"{round(places['time_s'][part], 3) + 0.0:g}" for part in (first, last))
    return f"{' to '.join(ends)} s"


def _score(found: ScoreMap, value: float) -> str:
    return f"{value:.2f}" if found.metric == "auc" else f"{value:.1%}"


def _answer(found: ScoreMap) -> str:
    scores, peak = found.on_itself(found.scores), found.peaks()[0]
    best = (
        f"the best {metric_name(found)} is {_score(found, scores[peak])}, at "
        f"{part_name(found, peak)}, where chance is {_score(found, found.chance)}"
    )
    if found.p_values is None:
        why = "the design has no labels that can be exchanged" if found.permutations else ""
        return f"Nothing was tested{why and f', since {why}'}; {best}."
    test = (
        f"p = {found.on_itself(found.p_values)[peak]:.2g}, corrected over the map by "
        f"{count_noun(found.permutations, 'permutation')} of whole {found.exchanged}s"
    )
    if found.spans():
        return f"The label can be read at {_where(found)}{_elsewhere(found)}; {best} ({test})."
    if 1 / (1 + found.permutations) > LEVEL:
        return f"Too few permutations for any {found.by} to be significant; {best} ({test})."
    if lifted := lifted_by_shuffles(found):
        best += f" and permuted labels score {_score(found, lifted)}"
    return f"No {found.by} is significant{_elsewhere(found)}; {best} ({test})."


def _where(found: ScoreMap) -> str:
    scores, significant = found.on_itself(found.scores), found.on_itself(found.significant)
    if significant.all() and len(scores) > 1:
        return f"every {found.by}"
    if found.by == "electrode":
        best_first = [part for part in np.argsort(-scores, kind="stable") if significant[part]]
        return first_few((part_name(found, part) for part in best_first), _MOST_NAMED)
    spans = found.spans()
    named = sorted(spans[:_MOST_NAMED], key=lambda span: span.start) + spans[_MOST_NAMED:]
    return first_few((_span_name(found, span) for span in named), _MOST_NAMED)


def _elsewhere(found: ScoreMap) -> str:
    if not found.generalise or len(found.scores) == 1:
        return ""
    n_pairs = int(found.significant.sum() - found.significant.trace())
    return f", and a model carries over to another time in {count_noun(n_pairs, 'pair')} of times"


def _pointers(found: ScoreMap) -> str:
    if not found.spans():
        return ""
    warnings = [text for text in (_before(found), _eyes(found), _muscle(found)) if text]
    if warnings:
        return f"Beware: {'; '.join(warnings)}."
    calm = [] if found.rest_until_s is None else ["nothing is significant before the cue"]
    if found.leading:
        leading = found.leading[found.peaks()[0]]
        what = f"its {leading}" if found.by == "electrode" else leading
        calm.insert(0, f"at the best {found.by} the model follows {what} most closely")
    text = ", and ".join(calm)
    return text and f"{text[0].upper()}{text[1:]}."


def _before(found: ScoreMap) -> str:
    if found.rest_until_s is None or found.step_s is None:
        return ""
    # A part's time is its middle, which lies less than half a step from its end.
    is_rest = np.array(found.places["time_s"]) + 0.49 * found.step_s < found.rest_until_s
    if not found.on_itself(found.significant)[is_rest].any():
        return ""
    causes = "drift, the order of the trials or a filter that spreads a response backwards"
    return f"it can be read before the cue, which points at {causes}"


def _electrode(found: ScoreMap) -> str:
    """Return the electrode that matters most at the best part, if that is known."""
    peak = found.peaks()[0]
    if found.by == "electrode":
        return part_name(found, peak)
    return found.leading[peak] if found.leading else ""


def _eyes(found: ScoreMap) -> str:
    name = _electrode(found)
    return f"it is strongest at {name}, near the eyes" if NEAR_THE_EYES.fullmatch(name) else ""


def _muscle(found: ScoreMap) -> str:
    name = _electrode(found)
    is_temple = _AT_THE_TEMPLES.fullmatch(name)
    if _is_fast(found):
        where = f" and at the temple ({name})" if is_temple else ""
        return f"it is strongest above {MUSCLE_FROM_HZ:g} Hz{where}, as muscle is"
    if is_temple and found.by == "electrode" and not found.leading:
        return f"it is strongest at the temple ({name}), over the jaw's muscle"
    return ""


def _is_fast(found: ScoreMap) -> bool:
    """Say whether the high bands score best, or about as well and nearly all along."""
    if found.by == "electrode" and found.leading:
        low_hz, dash, _ = found.leading[found.peaks()[0]].partition("-")
        return bool(dash) and float(low_hz) >= MUSCLE_FROM_HZ
    if found.by != "band":
        return False
    is_high = np.array(found.places["low_hz"]) >= MUSCLE_FROM_HZ
    scores, significant = found.scores[:, 0], found.significant[:, 0]
    if not significant[is_high].any():
        return False
    lead = scores[is_high].max() - scores[~is_high].max(initial=0)
    return bool(lead > 0 or (lead > -_AS_GOOD and significant[is_high].mean() > 0.5))


def _verdict(found: ScoreMap) -> str:
    tested = f"{count_noun(found.n_trials, 'trial')} of {count_noun(found.n_subjects, 'subject')}"
    others = [name for name in (*found.caveats, *found.findings) if name not in LEAKS]
    caveats = f" (caveats: {', '.join(others)})" if others else ""
    if found.held_out:
        return f"The map is held out, with {tested} tested by {found.protocol}{caveats}."
    return (
        f"{not_held_out(found)}, so under {found.protocol} the map may show drift or the "
        f"identity of a trial, and not the task{caveats}."
    )
