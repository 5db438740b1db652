"""From somebody's table of predictions to an evaluation."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from eegbench.data.columns import TextColumns
from eegbench.data.tables import normalized_name
from eegbench.data.text import parse_number
from eegbench.errors import DataWarning, InputError
from eegbench.evaluation.export import OWN, OWN_COLUMNS
from eegbench.evaluation.split import (
    ATTRIBUTE,
    Evaluation,
    Split,
    group_codes,
    with_default_columns,
)
from eegbench.wording import first_few

# R and MATLAB do not allow a colon in a column's name, and put their own sign there.
_SCORE = re.compile(r"score\s*([:._])\s*(.+)")
_STEPS_A_SECOND = 1e6
_LONGEST_SPAN = 1e12


def evaluation_of(cells: TextColumns, ordered: bool) -> Evaluation:
    is_training, folds = cells.is_training(), cells.folds()
    rows, lacks = windows_of(cells, ordered)
    if not all(len(train) for train, _ in folds):
        folds, lacks = [(test, test) for _, test in folds], ("training", *lacks)
    # A row that comes again in one cross-validation is a copy, and in another is the same window.
    scope = cells.codes("pool", "repeat", *(["fold"] if is_training.any() else []))
    same = ["trial", "start", "stop"] if "start" in cells else ["trial"]
    rows["copy"] = rows.groupby([scope, group_codes(rows, same)]).cumcount()
    window = rows.groupby([*same, "copy"]).ngroup().to_numpy()
    table = rows.iloc[np.unique(window, return_index=True)[1]].drop(columns="copy")
    if "start" not in cells:
        within = table.groupby("trial").cumcount()
        table = table.assign(start=within, stop=within + 1, length=1)
    tested = np.concatenate([test for _, test in folds])
    predicted = np.full(len(rows), "", object)
    predicted[~is_training] = cells.names("predicted", ~is_training)
    classes = pd.Index(_classes(cells, set(rows["label"]), predicted))
    split = Split(
        table.reset_index(drop=True),
        tuple(classes),
        classes.get_indexer(table["label"]),
        [(np.sort(window[train]), window[test]) for train, test in folds],
        lacks=lacks,
    )
    scores = _scores(cells, split.classes)
    return split.with_predictions(
        classes.get_indexer(pd.Index(predicted[tested])).astype(np.int32),
        None if scores is None else scores[tested],
    )


def _classes(cells: TextColumns, labels: set[str], predicted: np.ndarray) -> list[str]:
    if len(labels) < 2:
        raise InputError(f"{cells.name} has one label only, '{min(labels)}'. Scores need two.")
    strays = sorted(set(predicted) - labels - {""})
    for stray in strays:
        at = int(np.flatnonzero(predicted == stray)[0])
        if (
            labels.isdisjoint(predicted)
            or normalized_name(stray) in map(normalized_name, labels)
            or cells.is_missing("predicted")[at]
        ):
            raise cells.fault(
                cells.text.index[at],
                f"predicted is '{stray}', and the labels are {first_few(sorted(labels))}. "
                "Give each prediction as a label, spelt the same.",
            )
    if strays:
        warnings.warn(
            f"{cells.name} predicts {first_few(strays)}, which no row has as its label. "
            "Check that both columns name the classes alike.",
            DataWarning,
            stacklevel=1,
        )
    return sorted({*labels, *strays})


def _spaced(name: str) -> str:
    return re.sub(r"[\s._]+", " ", name.casefold())


def _scores(cells: TextColumns, classes: Sequence[str]) -> np.ndarray | None:
    matches = (_SCORE.fullmatch(name) for name in cells.text if name in cells)
    columns = {_spaced(match[2]): match[0] for match in matches if match}
    found = [columns.get(_spaced(name)) for name in classes]
    if len(set(filter(None, found))) < len(list(filter(None, found))):
        raise InputError(f"{cells.name} has classes that one column of scores fits. Rename one.")
    if not any(found) and not any(":" in column for column in columns.values()):
        return None
    values = {n: cells.numbers(name, may_lack=True) for n, name in enumerate(found) if name}
    if len(classes) == 2 and len(values) == len(columns) == 1:
        values |= {1 - number: -given for number, given in values.items()}
    if absent := [name for number, name in enumerate(classes) if number not in values]:
        raise InputError(
            f"{cells.name} has scores, but no column score:{absent[0]}. Give one for each class."
        )
    return np.column_stack([values[number] for number in range(len(classes))])


def windows_of(cells: TextColumns, ordered: bool) -> tuple[pd.DataFrame, tuple[str, ...]]:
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
    return with_default_columns(rows), tuple(lacks)


def _in_time(cells: TextColumns, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray | int]:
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
    return trial, group_codes(keys, within) if are_numbers else -1


def _require_one_label(cells: TextColumns, rows: pd.DataFrame) -> None:
    first = rows.groupby("trial")["label"].transform("first")
    if len(odd := np.flatnonzero(rows["label"] != first)):
        raise cells.fault(
            cells.text.index[odd[0]],
            f"trial {cells.text['trial'].iloc[odd[0]]} has the label '{rows['label'][odd[0]]}', "
            f"and '{first[odd[0]]}' further up. Where the count of trials starts again, add a "
            "column subject, session or recording.",
        )


def _own_numbers(cells: TextColumns, name: str) -> np.ndarray:
    numbers = cells.numbers(OWN + name)
    codes = np.unique(numbers, return_inverse=True)[1]
    return codes if name == "timeline" else np.where(numbers < 0, -1, codes)


def _spans(cells: TextColumns) -> np.ndarray:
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
