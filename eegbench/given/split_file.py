"""``--protocol folds.csv``: a split that somebody wrote down."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from eegbench.errors import InputError
from eegbench.evaluation.records import Fold
from eegbench.given.cells import Cells
from eegbench.store.keys import content_key

_UNITS = ("subject", "session", "trial", "epoch")


@dataclass(frozen=True, eq=False)
class SplitFile:
    """Each row stands for the windows that agree with it in every column of ``keys``."""

    cells: Cells
    keys: pd.DataFrame
    folds: list[Fold]

    @classmethod
    def read(cls, source: Any) -> Self:
        cells = Cells.read(source, ["fold"])
        if not (units := [name for name in _UNITS if name in cells]):
            raise InputError(
                f"{cells.name} does not say what each fold holds. Add a column subject, session "
                "or trial."
            )
        columns = [*units, *["label"] * ("label" in cells)]
        keys = pd.DataFrame({name: cells.names(name) for name in columns}, dtype=str)
        folds = cells.folds()
        if not all(len(train) for train, _ in folds):
            raise InputError(
                f"{cells.name} has a fold with nothing to train on. Give two folds or more, or "
                "rows whose role is train."
            )
        # Windows are told apart only where they must be, so that any method can use whole trials.
        unit = cells.codes(*columns)
        if "start" in cells and any(np.isin(unit[b], unit[a]).any() for a, b in folds):
            keys["start"] = cells.names("start").astype(str)
        return cls(cells, keys, folds)

    @property
    def key(self) -> str:
        return content_key(self.keys.to_dict("list"), self.folds)

    def split(self, table: pd.DataFrame, seed: int) -> Iterator[Fold]:
        columns = list(self.keys)
        own = table.assign(epoch=table.get("epoch", table["trial"]))[columns].astype(str)
        codes = pd.concat([own, self.keys]).groupby(columns, sort=False).ngroup().to_numpy()
        of_window, of_row = codes[: len(own)], codes[len(own) :]
        if len(strays := np.flatnonzero(~np.isin(of_row, of_window))):
            what = ", ".join(f"{name} {value}" for name, value in self.keys.iloc[strays[0]].items())
            raise self.cells.fault(
                self.cells.text.index[strays[0]],
                f"the data has nothing with {what}. Trials count from 0 through all subjects, as "
                "in the table of eegbench.features.",
            )
        for train, test in self.folds:
            if len(both := test[np.isin(of_row[test], of_row[train])]):
                raise self.cells.fault(
                    self.cells.text.index[both[0]],
                    "its fold both trains on it and tests it. List it once, or tell repetitions "
                    "apart with a column repeat.",
                )
            yield (
                np.flatnonzero(np.isin(of_window, of_row[train])),
                np.flatnonzero(np.isin(of_window, of_row[test])),
            )
