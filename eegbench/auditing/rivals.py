"""The audited method against others, on the same splits and subjects."""

from collections.abc import Sequence

from eegbench.auditing.records import Comparison
from eegbench.scores.comparison import Paired, holm, paired_test
from eegbench.store.results import Result


def compare(pairs: Sequence[tuple[Result, Result]]) -> list[Comparison]:
    """Return a paired test for each (audited, rival), with Holm's correction over them all."""
    tests = [_by_subject(own, rival) for own, rival in pairs]
    adjusted = holm([test.p_value for test in tests])
    return [
        Comparison(
            **{name: own[name] for name in ("task", "protocol", "plugin", "accuracy")},
            against=rival["plugin"],
            against_accuracy=rival["accuracy"],
            held_out=own["held_out"] and rival["held_out"],
            selected_on_test=own["selected_on_test"] or rival["selected_on_test"],
            **vars(test),
            p_holm=p_holm,
        )
        for (own, rival), test, p_holm in zip(pairs, tests, adjusted, strict=True)
    ]


def _by_subject(own: Result, rival: Result) -> Paired:
    ours, theirs = (
        {each["subject"]: each["accuracy"] for each in result["by_subject"]}
        for result in (own, rival)
    )
    both = [subject for subject in ours if subject in theirs]
    return paired_test([ours[s] for s in both], [theirs[s] for s in both])
