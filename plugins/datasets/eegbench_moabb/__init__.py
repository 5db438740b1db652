"""MOABB, both ways: its datasets as ``moabb:<Name>``, and ours in its evaluations."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from typing import Any, Literal

from eegbench import DataRequest, Dataset, Recording, Task, hookimpl

__all__ = ["to_moabb"]

_NGUYEN = "Nguyen, Karavas and Artemiadis, doi:10.1088/1741-2552/aa8235"
_SPEECH = {
    "Pressel2016": (
        "5 imagined Spanish vowels and 6 words; 15 subjects",
        "Pressel Coretto, Gareis and Rufiner, doi:10.1117/12.2255697",
    ),
    "Nguyen2017_V": ("3 imagined vowels; 8 subjects", _NGUYEN),
    "Nguyen2017_S": ("3 imagined short words; 6 subjects", _NGUYEN),
    "Nguyen2017_L": ("2 imagined long words; 6 subjects", _NGUYEN),
    "Nguyen2017_SL": ("An imagined short word against a long one; 6 subjects", _NGUYEN),
    "AguileraRodriguez2025": (
        "4 imagined Spanish words; 15 subjects",
        "Aguilera-Rodriguez et al., doi:10.1038/s41597-025-05926-5",
    ),
}


def read(
    request: DataRequest,
    *,
    classes: tuple[str, ...] = (),
    sessions: tuple[str, ...] = (),
    resample: float | None = None,
    channels: Literal["all", "common"] = "all",
    options: tuple[str, ...] = (),
    ordered: bool | None = None,
    artefacts: Literal["drop", "keep"] = "drop",
) -> list[Recording]:
    """
    classes: keep these events only.
    sessions: keep these sessions only.
    resample: bring each run to this rate in Hz. Without it, mixed rates are refused.
    channels: ``common`` keeps those that every run has. With ``all``, mixed sets are refused.
    options: arguments of MOABB's class, each ``name:value``, such as ``accept:true``. The
        values of a list follow each other, as in ``channels:C3+C4``.
    ordered: the events are in the order of their recording. By default they are, unless the loader
        is known to sort them, as that of Nguyen2017 does.
    artefacts: what becomes of trials that the dataset marks as bad. MOABB's paradigms drop them.
    """
    from eegbench_moabb.incoming import find_recordings, source_for

    source = source_for(request, options)
    return find_recordings(
        request,
        source,
        classes,
        sessions,
        resample,
        channels == "common",
        ordered,
        artefacts == "keep",
    )


def adopt(given: Any) -> Dataset | None:
    """Return an instance of one of MOABB's datasets as ours."""
    base = sys.modules.get("moabb.datasets.base")
    if base is None or not isinstance(given, base.BaseDataset):
        return None
    from eegbench_moabb.incoming import find_recordings, source_of

    name = f"moabb:{type(given).__name__}"
    return Dataset(
        name,
        lambda request: find_recordings(request, source_of(given, request)),
        synthetic=_is_fake(name),
    )


def to_moabb(
    dataset: str | os.PathLike[str],
    *,
    task: str | None = None,
    subjects: str | Iterable[str] | None = None,
    data_dir: str | os.PathLike[str] | None = None,
    paradigm: str = "imagery",
) -> Any:
    """Return one task of any eegbench dataset as a ``moabb.datasets.base.BaseDataset``.

    Parameters
    ----------
    dataset : str or path
        Anything that ``--dataset`` takes.
    task : str, optional
        Which labels to use. By default, the dataset's first task.
    subjects : str or list of str, optional
        The subjects to keep. By default, all.
    data_dir : str or path, optional
        The folder that holds the dataset.
    paradigm : str
        Which of MOABB's paradigms accept it: "imagery", "ssvep", "p300" and so on.

    Returns
    -------
    moabb.datasets.base.BaseDataset
        MOABB numbers subjects from 1, and ``subject_names`` gives the name of each number.
    """
    from eegbench import recordings
    from eegbench_moabb.outgoing import Eegbench

    listed = recordings(dataset, task=task, subjects=subjects, data_dir=data_dir)
    return Eegbench(os.fspath(dataset), listed, paradigm)


def _is_fake(name: str) -> bool:
    return name.startswith("moabb:Fake")


def _is_recorded(name: str) -> bool:
    return name.startswith("moabb:") and not _is_fake(name)


def _nieto_task(condition: str) -> Task:
    labels = {f"{condition}/{word}": word for word in ("up", "down", "left", "right")}
    return Task(condition, labels, default=condition == "inner")


@hookimpl
def eegbench_datasets() -> list[Dataset]:
    conditions = map(_nieto_task, ("inner", "pronounced", "visualized"))
    return [
        Dataset(
            "moabb",
            read,
            summary="Any MOABB dataset, as moabb:<Name>",
            claims=_is_recorded,
            adopts=adopt,
        ),
        Dataset(
            "moabb:FakeDataset",
            read,
            summary="Synthetic: MOABB's noise, which needs no download",
            synthetic=True,
            claims=_is_fake,
        ),
        Dataset(
            "moabb:Nieto2022",
            read,
            tasks=[*conditions, Task("all", default=False)],
            summary="4 Spanish words in inner speech; 10 subjects, 128 channels",
            citation="Nieto et al., doi:10.1038/s41597-022-01147-2",
        ),
        *(
            Dataset(f"moabb:{name}", read, summary=summary, citation=citation)
            for name, (summary, citation) in _SPEECH.items()
        ),
    ]
