"""Whatever is given as the data, as a dataset."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

from eegbench.contract.offers import Dataset
from eegbench.errors import InputError
from eegbench.given.from_mne import Part, from_epochs, from_raws
from eegbench.given.kinds import as_text, is_a, kind_of
from eegbench.registry.choice import Choice
from eegbench.registry.registry import Registry


def as_dataset(given: Any, registry: Registry) -> Choice[Dataset]:
    if isinstance(given, str | os.PathLike):
        return registry.dataset(given)
    if isinstance(given, Dataset):
        return Choice.of_object(given)
    parts = list(parts_of(given))
    for name, convert in (("BaseEpochs", from_epochs), ("BaseRaw", from_raws)):
        if parts and all(is_a(part.held, "mne", name) for part in parts):
            return Choice.of_object(convert(parts))
    for choice in registry.all(Dataset):
        if choice.offer.adopts and (adopted := choice.offer.adopts(given)):
            return Choice.of_object(adopted)
    raise InputError(
        f"The data is {kind_of(given)}. Give a dataset's name or path, mne.Epochs, an mne Raw with "
        "annotations, a list or dictionary of either kind by subject, a MOABB dataset, or "
        "eegbench.from_arrays(X, y, sfreq)."
    )


def parts_of(given: Any) -> Iterator[Part]:
    """Read a list or a dictionary as subjects, and one inside it as that subject's sessions."""
    for subject, own in _named(given):
        for session, held in _named(own):
            named = ("subject",) * isinstance(given, Mapping)
            named += ("session",) * isinstance(own, Mapping)
            yield Part(held, subject, session, named)


def _named(given: Any) -> list[tuple[str, Any]]:
    if isinstance(given, Mapping):
        return [(as_text(name), each) for name, each in given.items()]
    listed = given if isinstance(given, list | tuple) else [given]
    return [(str(number), each) for number, each in enumerate(listed, 1)]
