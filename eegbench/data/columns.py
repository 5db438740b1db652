"""A table of folds or predictions, from a file or a DataFrame, with every cell as text."""

import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from eegbench.data.identity import as_text, kind_of
from eegbench.data.tables import Row, Table, clean_cell, normalized_name, read_table
from eegbench.data.text import parse_number
from eegbench.errors import InputError

_ROLES = {"train": True, "training": True, "test": False, "testing": False}
_MISSING = ("", "na", "nan", "n/a", "#n/a", "null", "none", "missing")
_INFINITE = {"inf": np.inf, "-inf": -np.inf, "infinity": np.inf, "-infinity": -np.inf}
_WHOLE = re.compile(r"(-?(?:0|[1-9]\d*))[.,]0+")
_CELL_ERROR = r"#(N/A|[A-Z/0]+[!?])"
_FREE_TEXT = ("label", "predicted", "subject", "session")


@dataclass(frozen=True, eq=False)
class TextColumns:
    """``text`` is indexed by the rows' numbers as the user sees them. Columns are in lower case."""

    name: str
    text: pd.DataFrame
    _table: Table | None = None

    @classmethod
    def read(cls, source: Any, required: Sequence[str]) -> Self:
        if isinstance(source, str | os.PathLike):
            table = read_table(os.path.expanduser(source), required)
            numbers = [row.number for row in table.rows]
            text = pd.DataFrame([row.cells for row in table.rows], numbers, dtype=object)
            cells = cls(os.fspath(source), text, table)
        elif isinstance(source, pd.DataFrame):
            names = [clean_cell(str(name)).casefold() for name in source.columns]
            if wrong := [name for name in (*required, *names) if names.count(name) != 1]:
                raise InputError(f"The table needs one column '{wrong[0]}'. Add or rename one.")
            text = source.astype(object).map(as_text).set_axis(names, axis=1).astype(object)
            cells = cls("The table", text.reset_index(drop=True))
        else:
            raise InputError(f"The table is {kind_of(source)}. Give a path or a pandas DataFrame.")
        if cells.text.empty:
            raise InputError(f"{cells.name} has no row below its header. Export it again.")
        return cells

    def __contains__(self, column: str) -> bool:
        """A column that is empty throughout counts as absent."""
        return column in self.text and not self.is_missing(column).all()

    def is_missing(self, column: str) -> np.ndarray:
        return np.asarray(self.text[column].str.casefold().isin(_MISSING))

    def names(self, column: str, where: np.ndarray | None = None) -> np.ndarray:
        """Return text that may not be empty. A whole number that was saved as 2.0 is '2'."""
        text = self.text[column] if where is None else self.text[column][where]
        # A class may be called None, and a person NA. A fold or a trial is not.
        absent = (
            text.isin(["", "NaN"]) if column in _FREE_TEXT else text.str.casefold().isin(_MISSING)
        )
        if (empty := absent | text.str.fullmatch(_CELL_ERROR)).any():
            raise self.fault(
                text.index[empty][0], f"{column} is empty or holds no value. Fill it in."
            )
        spelt = {each: _plain(each) for each in text.unique()}
        return np.asarray(text.map(spelt), object)

    def numbers(self, column: str, may_lack: bool = False) -> np.ndarray:
        """With ``may_lack``, a missing value is NaN, and one may be infinite."""

        def number(row: int, text: str) -> float:
            if may_lack and text.casefold() in (*_MISSING, *_INFINITE):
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

    def folds(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return each fold's training and test rows. The former are empty where they are not told.

        Without roles, a fold trains on the other folds of its ``pool`` and ``repeat``.
        """
        is_training, pool = self.is_training(), self.codes("pool", "repeat")
        folds = []
        for rows in pd.Series(pool).groupby(self.codes("pool", "repeat", "fold")).indices.values():
            if is_training[rows].all():
                raise self.fault(self.text.index[rows[0]], "its fold tests no row. Add those.")
            train = rows[is_training[rows]]
            if not is_training.any():
                train = np.setdiff1d(np.flatnonzero(pool == pool[rows[0]]), rows, True)
            folds.append((train, rows[~is_training[rows]]))
        return folds

    def fault(self, row: int, message: str) -> InputError:
        return InputError(f"{self.name}, row {row}: {message}")


def _plain(name: str) -> str:
    """Give a whole number one spelling, whatever its digits' width and its decimals of zero."""
    if name.isdecimal():
        return unicodedata.normalize("NFKC", name)
    return match[1] if (match := _WHOLE.fullmatch(name)) else name
