"""Why a score is not held out, in words."""

from collections import Counter
from collections.abc import Iterator, Sequence

from eegbench.leaderboard.records import Row
from eegbench.reporting.grouping import grouped
from eegbench.validity.caveats import BLOCKS
from eegbench.validity.judge import is_held_out
from eegbench.wording import some


def mixed_splits(rows: Sequence[Row]) -> Iterator[str]:
    """Explain a protocol that is held out for one method and not for another."""
    splits = grouped(
        (row for row in rows if not row.selected_on_test), "digest", "task", "protocol", "seed"
    )
    mixed = [own for own in splits if len({row.held_out for row in own}) > 1]
    if not mixed:
        return
    yield f"{some(own[0].protocol for own in mixed)} is held out for some methods and not others."
    every = [row for own in mixed for row in own]
    if all((row.n_windows <= row.n_trials) == row.held_out for row in every) and all(
        row.held_out or _shares_trials(row) for row in every
    ):
        yield (
            "Where a method cuts each trial into several windows, this split puts parts of one "
            "trial on both sides. Where it takes one row a trial, whole trials stay apart."
        )
    else:
        yield "What a split shares is measured for each method, on its own windows. Where it is"
        yield f"not held out, {reasons([row for row in every if not row.held_out])}."


def reasons(leaky: Sequence[Row]) -> str:
    return ", or ".join(name for name, _ in Counter(map(reason, leaky)).most_common())


def reason(row: Row) -> str:
    """Say why a score is not held out."""
    if _shares_trials(row):
        return f"training and test data share {row.shared.removesuffix('s')}s"
    if BLOCKS.name in row.marks:
        return "the classes were recorded in blocks"
    return (
        "settings were chosen on test scores" if row.selected_on_test else "an audit found a leak"
    )


def _shares_trials(row: Row) -> bool:
    return not is_held_out(row.shared, (), selected_on_test=False)
