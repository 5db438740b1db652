"""From somebody's table of predictions to an evaluation."""

import re
import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from eegbench.data.columns import TextColumns
from eegbench.data.identity import as_text, attribute_spellings, is_missing, name_key
from eegbench.data.text import parse_number
from eegbench.errors import DataWarning, InputError
from eegbench.evaluation.export import OWN, OWN_COLUMNS
from eegbench.evaluation.folds import Fold, PooledFolds, tested_rows
from eegbench.evaluation.split import (
    ATTRIBUTE,
    Evaluation,
    Split,
    group_codes,
    with_default_columns,
)
from eegbench.wording import count_noun, first_few

# R and MATLAB do not allow a colon in a column's name, and put their own sign there.
_SCORE = re.compile(r"score ?[:._ ] ?(.+)")
_STEPS_A_SECOND = 1e6
_LONGEST_SPAN = 1e12


def evaluation_of(cells: TextColumns, ordered: bool) -> Evaluation:
    is_training, folds = cells.is_training(), cells.folds()
    rows, lacks = windows_of(cells, ordered)
    if not _all_train(folds):
        folds, lacks = [(test, test) for test in tested_rows(folds)], ("training", *lacks)
    # A row that comes again in one cross-validation is a copy, and in another is the same window.
    scope = cells.codes("pool", "repeat", *(["fold"] if is_training.any() else []))
    same = ["trial", "start", "stop"] if "start" in cells else ["trial"]
    rows["copy"] = rows.groupby([scope, group_codes(rows, same)]).cumcount()
    window = rows.groupby([*same, "copy"]).ngroup().to_numpy()
    table = rows.iloc[np.unique(window, return_index=True)[1]].drop(columns="copy")
    if "start" not in cells:
        within = table.groupby("trial").cumcount()
        table = table.assign(start=within, stop=within + 1, length=1)
    tested = np.concatenate(tested_rows(folds))
    predicted = cells.text["predicted"][~is_training].map(as_text)
    classes = pd.Index(_classes(cells, set(rows["label"]), predicted))
    _warn_of_gaps(cells, rows, set(predicted))
    split = Split(
        table.reset_index(drop=True),
        tuple(classes),
        classes.get_indexer(table["label"]),
        _of_windows(folds, window),
        lacks=lacks,
    )
    return split.with_predictions(
        classes.get_indexer(pd.Index(predicted[cells.text.index[tested]])).astype(np.int32),
        _scores(cells, split.classes, tested),
    )


def _all_train(folds: Sequence[Fold]) -> bool:
    if isinstance(folds, PooledFolds):
        return bool(np.bincount(folds.pool).min() > 1)
    return all(len(train) for train, _ in folds)


def _of_windows(folds: Sequence[Fold], window: np.ndarray) -> Sequence[Fold]:
    """Turn folds of the table's rows into folds of windows."""
    if isinstance(folds, PooledFolds):
        pools = [np.sort(window[rows]) for rows in folds.pools]
        return PooledFolds(pools, folds.pool, [window[test] for test in folds.tests])
    return [(np.sort(window[train]), window[test]) for train, test in folds]


def _classes(cells: TextColumns, labels: set[str], predicted: pd.Series) -> list[str]:
    if len(labels) < 2:
        raise InputError(f"{cells.name} has one label only, '{min(labels)}'. Scores need two.")
    strays, keys = sorted(set(predicted) - labels), set(map(name_key, labels))
    for stray in strays:
        if is_missing(stray) or name_key(stray) in keys or labels.isdisjoint(predicted):
            raise cells.fault(
                predicted.index[predicted == stray][0],
                f"predicted is {repr(stray) if stray else 'empty'}, and the labels are "
                f"{first_few(sorted(labels))}. Give each prediction as a label, spelt the same.",
            )
    if strays:
        _warn(
            f"{cells.name} predicts {first_few(strays)}, which no row has as its label. "
            "Check that both columns name the classes alike."
        )
    return sorted({*labels, *strays})


def _warn_of_gaps(cells: TextColumns, rows: pd.DataFrame, predicted: set[str]) -> None:
    """Among words, R's NA passes for a name. If a model answers with it, it is one."""
    for column in ("label", "subject", "session"):
        for name in sorted(filter(is_missing, set(rows[column]) - predicted)):
            _warn(
                f"{cells.name}: the {column} '{name}' is taken for a name. If it stands for a "
                "missing value, fill it in or leave those rows out."
            )


def _scores(cells: TextColumns, classes: Sequence[str], tested: np.ndarray) -> np.ndarray | None:
    """Return (n_tested, n_classes), or None where they would not give the AUC of all rows."""
    matches = (_SCORE.fullmatch(name) for name in cells.text if name in cells)
    columns = {match[0]: match[1] for match in matches if match}
    found = [_column_of(name, columns) for name in classes]
    if len(set(filter(None, found))) < len(list(filter(None, found))):
        raise InputError(f"{cells.name} has classes that one column of scores fits. Rename one.")
    if not any(found) and not any(":" in column for column in columns):
        if columns:
            _warn(
                f"{cells.name}: {first_few(columns)} names no class, so there is no AUC. Name "
                f"each column of scores after its class, as score_{classes[0]}."
            )
        return None
    values = {n: cells.numbers(name, may_lack=True) for n, name in enumerate(found) if name}
    if len(classes) == 2 and len(values) == len(columns) == 1:
        values |= {1 - number: -given for number, given in values.items()}
    if absent := [name for number, name in enumerate(classes) if number not in values]:
        raise InputError(
            f"{cells.name} has scores, but no column score:{absent[0]}. Give one for each class."
        )
    scores = np.column_stack([values[number] for number in range(len(classes))])[tested]
    if len(gaps := tested[np.isnan(scores).any(axis=1)]):
        _warn(
            f"{cells.name} lacks a score in {count_noun(len(gaps), 'tested row')}, first in row "
            f"{cells.text.index[gaps.min()]}, so there is no AUC. Fill them in."
        )
        return None
    return scores


def _column_of(label: str, columns: Mapping[str, str]) -> str | None:
    """Find a class's column: by its name, or else as R and MATLAB rewrite names, -1 as .1."""
    for key in (name_key, lambda name: re.sub(r"\W", "_", name.casefold())):
        if fitting := [column for column, name in columns.items() if key(name) == key(label)]:
            return fitting[0]
    return None


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=1)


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
    if OWN + "assumed" in cells:
        rows["assumed"] = (cells.numbers(OWN + "assumed") > 0).astype(np.int64)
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
            values = cells.text[column].map(as_text)
            spelt = attribute_spellings(values, f"{cells.name}: {column}")
            rows[column] = values.map(spelt).to_numpy()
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
