"""Warnings about the labels: classes that are missing, or that follow from the time."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from eegbench.data.taskdata import TaskData
from eegbench.inspection.wording import counted, some

# An order is reported only when shuffling the trials would rarely give it.
_RARE = 0.001
_Z_TOGETHER, _Z_ALONE = 2.6, 4.5
_CONFOUND = "A decoder can then tell the classes by slow drift, with no need of the EEG's content."

Orders = Mapping[tuple[str, str], Sequence[str]]


def design_warnings(data: TaskData) -> Iterator[str]:
    orders = defaultdict(list)
    for source, cut in data.trials():
        orders[source.recording.subject, source.recording.session].append(cut.label)
    yield from _missing(orders, data.info.classes)
    yield from _blocks(orders)
    yield from _fixed_order(orders)


def repeats_by_chance(labels: Sequence[str]) -> tuple[float, float]:
    """Return the mean and variance, over all shuffles, of how often a label follows itself."""
    n, counts = len(labels), Counter(labels).values()
    if len(counts) < 2:
        return n - 1, 0.0
    pairs, triples = (sum(math.perm(count, k) for count in counts) for k in (2, 3))
    return pairs / n, (pairs * (n - 3) + pairs**2 / n - 2 * triples) / (n * (n - 1))


def _missing(orders: Orders, classes: Sequence[str]) -> Iterator[str]:
    of_subject: dict[str, set[str]] = defaultdict(set)
    for (subject, _), labels in orders.items():
        of_subject[subject].update(labels)
    gaps = [
        f"subject {subject} lacks {_quoted(absent)}"
        for subject, present in of_subject.items()
        if (absent := set(classes) - present)
    ] + [
        f"{_name(key)} lacks {_quoted(absent)}"
        for key, labels in orders.items()
        if (absent := of_subject[key[0]] - set(labels))
    ]
    if gaps:
        yield (
            f"Missing classes: {some(gaps)}. Knowing the subject or session then tells something "
            "of the class, and scores within them have another chance level."
        )


def _blocks(orders: Orders) -> Iterator[str]:
    blocked, alone = [], []
    total_excess = total_variance = 0.0
    for key, labels in orders.items():
        mean, variance = repeats_by_chance(labels)
        excess = sum(one == other for one, other in pairwise(labels)) - mean
        total_excess, total_variance = total_excess + excess, total_variance + variance
        # At least halfway from a shuffled order to one block for each class.
        if variance > 1e-9 and 2 * excess >= len(labels) - len(set(labels)) - mean:
            blocked.append(key)
            if excess >= _Z_ALONE * math.sqrt(variance):
                alone.append(key)
    is_the_rule = 2 * len(blocked) > len(orders)
    together = is_the_rule and total_excess >= _Z_TOGETHER * math.sqrt(total_variance)
    if found := blocked if together else alone:
        yield (
            f"Classes were recorded in blocks in {len(found)} of "
            f"{counted(len(orders), 'session')}, such as {_name(found[0])}. {_CONFOUND}"
        )


def _fixed_order(orders: Orders) -> Iterator[str]:
    """Find one sequence that most sessions share, or a cycle that repeats within sessions."""
    mixed = [tuple(labels) for labels in orders.values() if len(set(labels)) > 1]
    if not mixed:
        return
    ((order, count),) = Counter(mixed).most_common(1)
    log_chance = math.log(math.comb(len(mixed), count)) - (count - 1) * _log_shuffles(order)
    if not (2 * count >= len(mixed) and log_chance < math.log(_RARE)):
        cycles = [labels for labels in mixed if _is_cycle(labels)]
        log_chance = math.log(math.comb(len(mixed), len(cycles))) + sum(
            math.lgamma(len(set(labels)) + 1) - _log_shuffles(labels) for labels in cycles
        )
        if log_chance >= math.log(_RARE):
            return
        order, count = cycles[0], len(cycles)
    shown = ", ".join(order[:10]) + ", ..." * (len(order) > 10)
    yield (
        f"Classes were recorded in a fixed order in {count} of {counted(len(orders), 'session')} "
        f"({shown}). The label is then confounded with time, and with the trial before."
    )


def _is_cycle(labels: Sequence[str]) -> bool:
    period = len(set(labels))
    return len(labels) >= 2 * period and labels[period:] == labels[:-period]


def _log_shuffles(labels: Sequence[str]) -> float:
    """Return the logarithm of the number of different orders of these labels."""
    return math.lgamma(len(labels) + 1) - sum(math.lgamma(n + 1) for n in Counter(labels).values())


def _name(key: tuple[str, str]) -> str:
    return "session {1} of subject {0}".format(*key)


def _quoted(labels: set[str]) -> str:
    return some(f"'{label}'" for label in sorted(labels))
