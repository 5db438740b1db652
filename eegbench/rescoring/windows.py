"""What the columns of somebody's table tell of each row, and what they leave open."""

import numpy as np
import pandas as pd

from eegbench.data.numbers import parse_number
from eegbench.errors import InputError
from eegbench.evaluation.predictions import OWN, OWN_COLUMNS
from eegbench.evaluation.table import ATTRIBUTE, completed, numbered
from eegbench.given.cells import Cells

_STEPS_A_SECOND = 1e6
_LONGEST_SPAN = 1e12


def windows_of(cells: Cells, ordered: bool) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Return a table of windows with one row for each of the cells', and what it lacks."""
    lacks = [name for name in ("subject", "session", "trial") if name not in cells]
    rows = pd.DataFrame({"label": cells.names("label")}).assign(
        **{name: "1" if name in lacks else cells.names(name) for name in ("subject", "session")},
        recording=cells.codes("subject", "session", "recording"),
    )
    rows["trial"], rows["sequence"] = _in_time(cells, rows)
    _require_one_label(cells, rows)
    for name in OWN_COLUMNS:
        if OWN + name in cells:
            rows[name] = _own_numbers(cells, name)
    if not ordered:
        rows["sequence"] = -1
    if (rows["sequence"] < 0).all() and "trial" not in lacks:
        lacks.append("order")
    rows["start"], rows["stop"] = _spans(cells)
    firsts = rows.groupby("trial").agg({"start": "min", "recording": "first"})
    counts_from_onsets = firsts["start"].nunique() == 1 and not firsts["recording"].is_unique
    if "start" not in cells or (counts_from_onsets and "timeline" not in rows):
        rows["timeline"] = rows["trial"]
        lacks.append("spans")
    for column in cells.text:
        if column.startswith(ATTRIBUTE):
            rows[column] = cells.text[column].to_numpy()
    return completed(rows), tuple(lacks)


def _in_time(cells: Cells, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray | int]:
    """Number the trials by subject and time, and the sequences within which time is known."""
    subject = pd.factorize(rows["subject"], sort=True)[0]
    if "trial" not in cells:
        return np.argsort(np.argsort(subject, kind="stable")), -1
    names = cells.names("trial")
    are_numbers = all(parse_number(name) is not None for name in set(names))
    time = cells.numbers("trial") if are_numbers else pd.factorize(names)[0]
    keys = pd.DataFrame({"subject": subject, "recording": rows["recording"], "time": time})
    # Where the count starts again in each recording, it does not say which of them came first.
    starts_again = keys.drop_duplicates().duplicated(["subject", "time"]).any()
    within = ["subject", "recording"] if starts_again else ["subject"]
    trial = keys.groupby([*within, "time"]).ngroup().to_numpy()
    return trial, numbered(keys, within) if are_numbers else -1


def _require_one_label(cells: Cells, rows: pd.DataFrame) -> None:
    first = rows.groupby("trial")["label"].transform("first")
    if len(odd := np.flatnonzero(rows["label"] != first)):
        raise cells.fault(
            cells.text.index[odd[0]],
            f"trial {cells.text['trial'].iloc[odd[0]]} has the label '{rows['label'][odd[0]]}', "
            f"and '{first[odd[0]]}' further up. Where the count of trials starts again, add a "
            "column subject, session or recording.",
        )


def _own_numbers(cells: Cells, name: str) -> np.ndarray:
    numbers = cells.numbers(OWN + name)
    codes = np.unique(numbers, return_inverse=True)[1]
    return codes if name == "timeline" else np.where(numbers < 0, -1, codes)


def _spans(cells: Cells) -> np.ndarray:
    """Return (2, n_rows) in whole steps, whether the table counts samples or seconds."""
    if ("start" in cells) != ("stop" in cells):
        raise InputError(f"{cells.name} has one of start and stop. Give both columns, or neither.")
    if "start" not in cells:
        return np.repeat([[0], [1]], len(cells.text), axis=1)
    spans = np.stack([cells.numbers("start"), cells.numbers("stop")])
    if (spans != np.rint(spans)).any():
        spans = (spans - spans.min()) * _STEPS_A_SECOND
    if np.ptp(spans) > _LONGEST_SPAN:
        spans = spans - spans.min()
        spans *= _LONGEST_SPAN / spans.max()
    spans = np.rint(spans).astype(np.int64)
    if len(empty := np.flatnonzero(spans[1] <= spans[0])):
        raise cells.fault(cells.text.index[empty[0]], "stop is not after start. Correct them.")
    return spans
