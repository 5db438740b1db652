"""The audited method against others, on the same splits and subjects."""

from collections.abc import Sequence

from eegbench.auditing.records import Comparison
from eegbench.comparing.pairing import paired_by_subject
from eegbench.scores.comparison import holm
from eegbench.store.results import Result


def compare(pairs: Sequence[tuple[Result, Result]]) -> list[Comparison]:
    """Return a paired test for each (audited, rival), with Holm's correction over them all."""
    tests = [paired_by_subject([own], [rival]) for own, rival in pairs]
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
