"""Designs written out as strings: one a session, one letter a trial."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks import claims
from eegbench import Protocol
from eegbench.evaluation import confounds
from eegbench.evaluation.confounds import label_unit
from eegbench.evaluation.split import Split, with_default_columns
from eegbench.evaluation.validity import judge, judge_design
from eegbench.plugin_api.registry import Registry
from eegbench.runner.splits import make_folds

REGISTRY = Registry()


def table(*subjects, **columns):
    """A subject is a string, with a space between its sessions."""
    rows = [
        (f"S{subject}", str(session), label, 100 * subject + session)
        for subject, sessions in enumerate(subjects)
        for session, labels in enumerate(sessions.split())
        for label in labels
    ]
    frame = pd.DataFrame(rows, columns=["subject", "session", "label", "recording"])
    frame = frame.assign(trial=frame.index, start=10 * frame.index, stop=10 * frame.index + 10)
    return with_default_columns(frame.assign(**columns))


def judged(protocol, frame):
    return judge(Split.of(frame, make_folds(REGISTRY.choose(Protocol, protocol), frame, 0)))


def shuffled(seed, labels="ab" * 12):
    return "".join(np.random.default_rng(seed).permutation(list(labels)))


AB, BA = "a" * 12 + "b" * 12, "b" * 12 + "a" * 12
RANDOM = [shuffled(seed) for seed in range(6)]
MOSTLY = [shuffled(seed, "ab"[seed % 2] * 14 + "ab" * 5) for seed in range(6)]


@pytest.mark.parametrize(
    ("subjects", "protocol", "caveats", "held_out"),
    [
        (RANDOM, "per-day", (), True),
        (RANDOM, "leave-one-out[unit=trial]", (), True),
        ([AB], "per-day", ("blocks",), False),
        (["aaaabbbb"], "leave-one-out[unit=trial]", ("blocks",), False),
        ([AB], "chronological", ("blocks",), False),
        ([" ".join(AB)], "repeated-6fold[repeats=1]", ("blocks",), False),
        ([" ".join(AB)] * 6, "leave-one-out", ("fixed-order",), True),
        ([AB, BA] * 3, "leave-one-out", (), True),
        ([AB] * 6, "leave-one-out", ("fixed-order",), True),
        ([f"{AB} {BA}"], "repeated-6fold[repeats=1]", ("blocks",), False),
        ([f"{AB} {BA}"], "leave-one-out[unit=session]", (), True),
        (["aaabbbcccbbbaaaccc" * 3], "per-day", ("blocks",), False),
        (["aaaaaa bbbbbb"], "repeated-6fold[repeats=1]", ("blocks",), False),
        (["aaaa bbbb aaaa bbbb"] * 6, "subject-kfold", ("fixed-order",), True),
        (["a" * 9, "b" * 9] * 3, "inter-subject-80-20", ("blocks",), False),
        (["a" * 9, "b" * 9] * 3, "leave-one-out", (), True),
        ([RANDOM[0]] * 4, "per-day", ("fixed-order",), True),
        (MOSTLY, "per-day", (), True),
        (
            MOSTLY * 1 + [shuffled(9, "a" * 20 + "bb")],
            "inter-subject-80-20[repeats=5]",
            ("blocks",),
            False,
        ),
        ([*map(shuffled, range(20)), "a" * 24 + "b" * 24], "per-day", ("blocks",), False),
        ([shuffled(s, "abcdef") for s in range(9)], "inter-subject-80-20", ("below-chance",), True),
    ],
)
def test_a_design_gets_its_caveats_and_no_other(subjects, protocol, caveats, held_out):
    found = judged(protocol, table(*subjects))
    assert (found.caveats, found.held_out) == (caveats, held_out)


def test_sorted_rows_of_unknown_order_are_no_blocks_unless_a_recording_has_one_class():
    own_files = judged("per-day", table(AB, sequence=-1, recording=range(24)))
    assert (own_files.caveats, own_files.held_out) == (("order-unknown",), True)
    file_a_class = judged("per-day", table(AB, sequence=-1, recording=np.arange(24) // 12))
    assert (file_a_class.caveats, file_a_class.held_out) == (("blocks", "order-unknown"), False)


def test_files_that_mix_the_classes_need_no_order_among_themselves():
    files = np.arange(48) // 24
    assert (
        judged("per-day", table("".join(RANDOM[:2]), sequence=files, recording=files)).caveats == ()
    )


@pytest.mark.parametrize(("extra", "caveats"), [(0, ()), (60, ("trial-length",))])
def test_lengths_count_only_when_they_follow_the_label(extra, caveats):
    frame = table(*RANDOM)
    frame["length"] = np.random.default_rng(0).integers(100, 200, 144) + extra * (
        frame.label == "a"
    )
    assert judged("subject-kfold", frame).caveats == caveats


def test_a_copy_of_a_trained_trial_is_shared_and_a_trial_is_no_copy_of_itself():
    frame = table("abab", content=[0, 1, 0, -1])
    crossing, apart = (
        [(np.array(a), np.array(b))] for a, b in [([0, 1], [2, 3]), ([0, 2], [1, 3])]
    )
    assert judge(Split.of(frame, crossing)).shared_fractions["samples"] == 0.5
    assert judge(Split.of(frame, apart)).shared == "session"


@pytest.mark.parametrize(
    ("subjects", "name", "count"),
    [
        (RANDOM, "trial", 144),
        ([AB, BA], "block", 4),
        (["aaa bbb"] * 2, "session", 4),
        (["aaa aaa", "bbb bbb"], "subject", 2),
    ],
)
def test_labels_belong_to_the_largest_unit_that_has_one(subjects, name, count):
    unit = label_unit(Split.of(table(*subjects), []).trials)
    assert (unit.name, len(set(unit.codes))) == (name, count)


def test_the_nearest_trained_trials_are_those_that_a_search_finds():
    rng = np.random.default_rng(0)
    axis, train = np.repeat([0, 1, -1], 10), np.flatnonzero(rng.random(30) < 0.4)
    linked = confounds.nearest_in_time(axis)(train, np.arange(30), np.eye(30))
    for trial, row in enumerate(linked):
        near = {j: abs(j - trial) for j in train if j != trial and axis[j] == axis[trial] >= 0}
        assert set(np.flatnonzero(row)) == {j for j in near if near[j] == min(near.values())}


@pytest.mark.parametrize(
    ("labels", "n_subjects"), [("ab" * 10, 1), ("ab" * 3, 4), ("abcdefgh" * 2, 6)]
)
def test_shuffled_orders_rarely_get_a_caveat(labels, n_subjects):
    designs = (
        table(*(shuffled([seed, n], labels) for n in range(n_subjects))) for seed in range(60)
    )
    assert sum(bool(judge_design(each)) for each in designs) <= 3


@pytest.mark.parametrize("design", ["short blocks", "opposite imbalances"])
@pytest.mark.parametrize("protocol", ["chronological", "inter-subject-80-20"])
def test_drift_rarely_gives_a_clean_claim(design, protocol):
    counts = claims.count(design, REGISTRY.choose(Protocol, protocol), 12)
    assert counts.fitting == 12
    assert counts.clean <= stats.binom.ppf(0.95, counts.fitting, 0.05)


def test_a_signal_in_random_order_does_give_one():
    protocol = REGISTRY.choose(Protocol, "per-day")
    counts = claims.count("random order", protocol, 4, signal=9, sizes=claims.SIZES[-4:])
    assert (counts.clean, counts.with_caveat) == (4, 0)
