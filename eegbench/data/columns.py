"""A table of folds or predictions, from a file or a DataFrame, with every cell as text."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from eegbench.data.identity import as_text, clean_names, is_missing, kind_of
from eegbench.data.layouts import column_name, normalized_name
from eegbench.data.tables import Row, Table, read_table
from eegbench.data.text import parse_number
from eegbench.errors import InputError
from eegbench.evaluation.folds import Fold, PooledFolds
from eegbench.evaluation.metrics import group_indices

_ROLES = {"train": True, "training": True, "test": False, "testing": False}
_INFINITE = {"inf": np.inf, "-inf": -np.inf, "infinity": np.inf, "-infinity": -np.inf}
_FREE_TEXT = ("label", "subject", "session")
_OF_A_SUBJECT = ("session", "recording", "trial")
# R and MATLAB do not allow a colon in a column's name, and put their own sign there.
_PREFIX = re.compile(r"^(attribute|eegbench) ?[:._ ] ?(?=.)")


@dataclass(frozen=True, eq=False)
class TextColumns:
    """``text`` is indexed by the rows' numbers as the user sees them. Columns are in lower case."""

    name: str
    text: pd.DataFrame
    _table: Table | None = None

    @classmethod
    def read(cls, source: Any, required: Sequence[str]) -> Self:
        if isinstance(source, str | os.PathLike):
            name, table = os.fspath(source), read_table(source, required)
            numbers = [row.number for row in table.rows]
            text = pd.DataFrame([row.cells for row in table.rows], numbers, dtype=object)
        elif isinstance(source, pd.DataFrame):
            name, table, text = "The table", None, _frame_as_text(source)
        else:
            raise InputError(f"The table is {kind_of(source)}. Give a path or a pandas DataFrame.")
        if not len(text):
            raise InputError(f"{name} has no row below its header. Export it again.")
        names = [_PREFIX.sub(r"\1:", column) for column in text]
        if wrong := [each for each in (*required, *names) if names.count(each) != 1]:
            raise InputError(f"{name} needs one column '{wrong[0]}'. Add or rename one.")
        return cls(name, text.set_axis(names, axis=1), table)

    def __contains__(self, column: str) -> bool:
        """A column that is empty throughout counts as absent."""
        return column in self.text and not all(map(is_missing, self.text[column]))

    def names(self, column: str) -> np.ndarray:
        """Return a column that may have no gap, by the rules for names."""
        text = self.text[column]
        # A class may be called None, and a person NA. A fold or a trial is not.
        if column not in _FREE_TEXT and (empty := text.map(is_missing)).any():
            raise self.fault(
                text.index[empty][0], f"{column} is empty or holds no value. Fill it in."
            )
        within = self.names("subject") if column in _OF_A_SUBJECT and "subject" in self else None
        names = clean_names(
            text, column, lambda at: f"{self.name}, row {text.index[at]}", within=within
        )
        return np.asarray(names, object)

    def numbers(self, column: str, may_lack: bool = False) -> np.ndarray:
        """With ``may_lack``, a missing value is NaN, and one may be infinite."""

        def number(row: int, text: str) -> float:
            if may_lack and (is_missing(text) or text.casefold() in _INFINITE):
                return _INFINITE.get(text.casefold(), np.nan)
            if self._table:
                return self._table.number(Row(row, {column: text}), column)
            if (value := parse_number(text)) is None:
                raise self.fault(row, f"{column} is '{text}'. Give a number.")
            return value

        first = self.text[column].drop_duplicates()
        values = {text: number(row, text) for row, text in first.items()}
        return np.asarray(self.text[column].map(values), float)

    def is_training(self) -> np.ndarray:
        """Say which rows the column ``role`` marks as trained on."""
        if "role" not in self:
            return np.zeros(len(self.text), bool)
        if (roles := self.text["role"].map(normalized_name).map(_ROLES)).isna().any():
            row = roles.index[roles.isna()][0]
            raise self.fault(
                row,
                f"role is '{self.text['role'][row]}'. Give train or test. Rows that helped to "
                "choose the model, as validation rows do, are train.",
            )
        return roles.to_numpy(bool)

    def codes(self, *columns: str) -> np.ndarray:
        """Number the rows by those of these columns that are there, in their values' order."""
        codes = np.zeros(len(self.text), np.int64)
        for column in filter(self.__contains__, columns):
            names = self.names(column)
            in_order = pd.Index(sorted(set(names), key=lambda name: (len(name), name)))
            joined = codes * len(in_order) + in_order.get_indexer(pd.Index(names))
            codes = np.unique(joined, return_inverse=True)[1]
        return codes

    def folds(self) -> Sequence[Fold]:
        """Return each fold's training and test rows. The former are empty where they are not told.

        Without roles, a fold trains on the other folds of its ``pool`` and ``repeat``.
        """
        is_training, pool = self.is_training(), self.codes("pool", "repeat")
        listed = group_indices(self.codes("pool", "repeat", "fold"))
        if not is_training.any():
            return PooledFolds(group_indices(pool), [pool[rows[0]] for rows in listed], listed)
        for rows in listed:
            if is_training[rows].all():
                raise self.fault(self.text.index[rows[0]], "its fold tests no row. Add those.")
        return [(rows[is_training[rows]], rows[~is_training[rows]]) for rows in listed]

    def fault(self, row: int, message: str) -> InputError:
        return InputError(f"{self.name}, row {row}: {message}")


def _frame_as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """A named index holds columns too, as after ``set_index`` or ``groupby``."""
    if levels := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(levels)
    columns = [[as_text(value) for value in own.to_numpy()] for _, own in frame.items()]
    text = pd.DataFrame(dict(enumerate(columns)), dtype=object)
    return text.set_axis([column_name(str(name)) for name in frame], axis=1)
