"""The table of windows, with one row a window.

subject, session, label: text.
recording, trial: numbers that grow with time within a subject, as far as that is known.
start, stop: the samples of its recording that the row depends on.
timeline: rows with the same one count their samples on one axis, as copies of a recording do.
content: trials with the same one are copies of each other. -1 has no copy.
sequence: trials with the same one are known to have come in the order of their numbers. -1 is
    in no known order.
position: of the trial within its session and sequence, counting dropped trials too.
length: of the trial, in samples.
epoch: only for data that was given in memory, the trial's place among those given.
attribute:<name>: text to group scores by.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

FOR_PROTOCOLS = ["subject", "session", "label", "recording", "trial", "start", "stop"]
OF_A_TRIAL = ["recording", "timeline", "content", "sequence", "position", "length"]
ATTRIBUTE = "attribute:"


def numbered(table: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
    """Number the rows by their values in these columns. With no column, all are 0."""
    codes = np.zeros(len(table), np.int64)
    for column in columns:
        own, names = pd.factorize(table[column])
        codes = pd.factorize(codes * len(names) + own)[0]
    return codes


def completed(table: pd.DataFrame) -> pd.DataFrame:
    """Add what follows from ``FOR_PROTOCOLS`` where trials are in order and none is a copy."""
    by_trial = table.groupby("trial")
    defaults = {
        "timeline": table["recording"],
        "content": -1,
        "sequence": numbered(table, ["subject"]),
        "length": by_trial["stop"].transform("max") - by_trial["start"].transform("min"),
    }
    table = table.assign(**{name: v for name, v in defaults.items() if name not in table})
    if "position" not in table:
        within = table.groupby(["subject", "session", "sequence"])["trial"]
        table = table.assign(position=within.rank(method="dense").astype(np.int64) - 1)
    return table


def attributes_of(table: pd.DataFrame) -> list[str]:
    return sorted(name.removeprefix(ATTRIBUTE) for name in table if name.startswith(ATTRIBUTE))
