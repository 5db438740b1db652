"""What is worth knowing about a design, and puts no caveat on a score."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from eegbench.wording import counted, some

_RARE = 0.001

Orders = Mapping[tuple[str, str], Sequence[str]]


def remarks(trials: pd.DataFrame) -> Iterator[str]:
    yield from _missing(_orders(trials))
    yield from _cycles(_orders(trials[trials["sequence"] >= 0]))


def _orders(trials: pd.DataFrame) -> Orders:
    return trials.groupby(["subject", "session"], sort=False)["label"].agg(tuple).to_dict()


def _missing(orders: Orders) -> Iterator[str]:
    of_subject: dict[str, set[str]] = defaultdict(set)
    for (subject, _), labels in orders.items():
        of_subject[subject].update(labels)
    gaps = [
        f"subject {subject} lacks {_quoted(absent)}"
        for subject, present in of_subject.items()
        if (absent := set().union(*of_subject.values()) - present)
    ] + [
        f"session {session} of subject {subject} lacks {_quoted(absent)}"
        for (subject, session), labels in orders.items()
        if (absent := of_subject[subject] - set(labels))
    ]
    if gaps:
        yield (
            f"Missing classes: {some(gaps)}. Knowing the subject or session then tells something "
            "of the class, and scores within them have another chance level."
        )


def _cycles(orders: Orders) -> Iterator[str]:
    mixed = [labels for labels in orders.values() if len(set(labels)) > 1]
    cycles = [labels for labels in mixed if _is_cycle(labels)]
    log_chance = math.log(math.comb(len(mixed), len(cycles))) + sum(
        math.lgamma(len(set(labels)) + 1) - _log_shuffles(labels) for labels in cycles
    )
    if log_chance < math.log(_RARE):
        yield (
            f"Classes take turns in {len(cycles)} of {counted(len(orders), 'session')} "
            f"({', '.join(cycles[0][:10])}, ...). The label then follows from the trial before."
        )


def _is_cycle(labels: Sequence[str]) -> bool:
    period = len(set(labels))
    return len(labels) >= 2 * period and labels[period:] == labels[:-period]


def _log_shuffles(labels: Sequence[str]) -> float:
    """Return the logarithm of the number of different orders of these labels."""
    return math.lgamma(len(labels) + 1) - sum(math.lgamma(n + 1) for n in Counter(labels).values())


def _quoted(labels: set[str]) -> str:
    return some(f"'{label}'" for label in sorted(labels))
