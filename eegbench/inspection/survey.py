"""What a dataset's plugin can tell of a source beside its recordings."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eegbench.data.opening import PathLike, Subjects, request_for
from eegbench.errors import InputError
from eegbench.registry.registry import Registry
from eegbench.store.atomic import write_text
from eegbench.store.cache import Cache


def survey(
    dataset: Any, subjects: Subjects, data_dir: PathLike | None, write_table: PathLike | None
) -> dict[str, Any] | None:
    """Write the trials table if one is asked for, or describe a source that has no labels yet.

    Returns the fields ``dataset``, ``found``, ``try`` and ``warnings``; None if neither applies.
    """
    if not isinstance(dataset, str | os.PathLike):
        if write_table is None:
            return None
        raise InputError("Data in memory has no trials table to write. Give a path as the dataset.")
    choice = Registry().dataset(dataset)
    offer = choice.offer
    request = request_for(choice, Cache.default(), offer.tasks[0].name, subjects, data_dir)
    found: Mapping[str, Any] | None
    if write_table is None:
        found = offer.survey(request, **choice.given) if offer.survey else None
    elif offer.tabulate is None:
        raise InputError(f"{choice.name} has no trials table to write. Give a path as --dataset.")
    elif (path := Path(write_table).expanduser()).exists():
        raise InputError(f"{path} exists, and may hold your corrections. Give another name.")
    else:
        text, value = offer.tabulate(request, path, **choice.given)
        write_text(path, text)
        found = {"found": {"Trials written": {str(path): text.count("\n") - 1}}, "try": value}
    return {"dataset": str(choice), "warnings": [], **found} if found else None
