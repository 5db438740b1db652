"""From a table of predictions to an evaluation."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from eegbench.data.layout import loose
from eegbench.errors import DataWarning, InputError
from eegbench.evaluation.records import Evaluation, Split
from eegbench.evaluation.table import numbered
from eegbench.given.cells import Cells
from eegbench.rescoring.windows import windows_of
from eegbench.wording import some

# R and MATLAB do not allow a colon in a column's name, and put their own sign there.
_SCORE = re.compile(r"score\s*([:._])\s*(.+)")


def evaluation_of(cells: Cells, ordered: bool) -> Evaluation:
    is_training, folds = cells.is_training(), cells.folds()
    rows, lacks = windows_of(cells, ordered)
    if not all(len(train) for train, _ in folds):
        folds, lacks = [(test, test) for _, test in folds], ("training", *lacks)
    # A row that comes again in one cross-validation is a copy, and in another is the same window.
    scope = cells.codes("pool", "repeat", *["fold"] * bool(is_training.any()))
    same = ["trial", "start", "stop"] if "start" in cells else ["trial"]
    rows["copy"] = rows.groupby([scope, numbered(rows, same)]).cumcount()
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


def _classes(cells: Cells, labels: set[str], predicted: np.ndarray) -> list[str]:
    if len(labels) < 2:
        raise InputError(f"{cells.name} has one label only, '{min(labels)}'. Scores need two.")
    strays = sorted(set(predicted) - labels - {""})
    for stray in strays:
        at = int(np.flatnonzero(predicted == stray)[0])
        if (
            labels.isdisjoint(predicted)
            or loose(stray) in map(loose, labels)
            or cells.is_missing("predicted")[at]
        ):
            raise cells.fault(
                cells.text.index[at],
                f"predicted is '{stray}', and the labels are {some(sorted(labels))}. Give each "
                "prediction as a label, spelt the same.",
            )
    if strays:
        warnings.warn(
            f"{cells.name} predicts {some(strays)}, which no row has as its label. Check that both "
            "columns name the classes alike.",
            DataWarning,
            stacklevel=1,
        )
    return sorted({*labels, *strays})


def _spaced(name: str) -> str:
    return re.sub(r"[\s._]+", " ", name.casefold())


def _scores(cells: Cells, classes: Sequence[str]) -> np.ndarray | None:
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
