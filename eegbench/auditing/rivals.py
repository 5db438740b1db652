"""The audited method against others, on the same splits and subjects."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from eegbench.scores.comparison import holm, paired_test
from eegbench.store.results import Result


def compare(pairs: Sequence[tuple[Result, Result]]) -> list[dict[str, Any]]:
    """Return a paired test for each (audited, rival), with Holm's correction over them all."""
    rows = [_compare(own, rival) for own, rival in pairs]
    adjusted = holm([row["p_value"] for row in rows])
    return [row | {"p_holm": p_holm} for row, p_holm in zip(rows, adjusted, strict=True)]


def _compare(own: Result, rival: Result) -> dict[str, Any]:
    ours, theirs = (
        {each["subject"]: each["accuracy"] for each in result["by_subject"]}
        for result in (own, rival)
    )
    both = [subject for subject in ours if subject in theirs]
    test = paired_test([ours[s] for s in both], [theirs[s] for s in both])
    return {name: own[name] for name in ("task", "protocol", "plugin", "accuracy")} | {
        "against": rival["plugin"],
        "against_accuracy": rival["accuracy"],
        "held_out": own["held_out"] and rival["held_out"],
        "selected_on_test": own["selected_on_test"] or rival["selected_on_test"],
        **asdict(test),
    }
