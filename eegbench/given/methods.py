"""Whatever is given as the method, as a method."""

import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from eegbench.contract.decoder import Decoder, Window
from eegbench.contract.offers import Dataset, Method
from eegbench.contract.records import DataInfo, Windows
from eegbench.errors import InputError
from eegbench.given.kinds import is_a, kind_of
from eegbench.given.stack import InMemory
from eegbench.registry.choice import Choice
from eegbench.registry.registry import Registry
from eegbench.registry.validation import validate


def as_method(
    given: Any, registry: Registry, dataset: Choice[Dataset] | None = None
) -> Choice[Method]:
    """``dataset``: if that is in memory, a bare classifier gets its epochs as they were given."""
    if isinstance(given, Choice):
        return given
    if isinstance(given, str | os.PathLike):
        return registry.method(given)
    if isinstance(given, Method):
        validate(choice := Choice.of_object(given))
        return choice
    if isinstance(given, Decoder):
        return Choice.of_object(Method(_name(given.estimator), lambda data: given))
    if _is_classifier(given):
        return Choice.of_object(_bare(given, dataset.offer if dataset else None))
    if callable(given) and getattr(given, "__name__", "") == "build":  # As from_pipeline gives.
        return Choice.of_object(Method("method", given))
    raise InputError(
        f"The method is {kind_of(given)}. Give a method's name, a .py file, an eegbench.Method, "
        "an eegbench.Decoder, or a scikit-learn classifier over (trials, channels, times) with "
        "fit, predict and get_params."
    )


def microvolts(windows: Windows) -> np.ndarray:
    return windows.data * 1e6


def single_microvolts(windows: Windows) -> np.ndarray:
    return microvolts(windows).astype(np.float32)


def _bare(classifier: Any, dataset: Dataset | None) -> Method:
    in_memory = isinstance(dataset, InMemory)
    is_single = (isinstance(dataset, InMemory) and dataset.is_single_precision) or any(
        is_a(part, "skorch") for part in (classifier, *classifier.get_params().values())
    )

    def build(data: DataInfo) -> Decoder:
        start_s = data.precue_s[0] if in_memory and data.precue_s else 0.0
        return Decoder(classifier, single_microvolts if is_single else microvolts, Window(start_s))

    return Method(_name(classifier), build)


def _is_classifier(given: Any) -> bool:
    has_all = all(hasattr(given, name) for name in ("fit", "predict", "get_params"))
    return has_all and not isinstance(given, type)


def _name(estimator: Any) -> str:
    return re.sub(r"[^\w-]", "", "-".join(_steps(estimator))) or "decoder"


def _steps(estimator: Any) -> Iterator[str]:
    if is_a(estimator, "sklearn", "Pipeline"):
        for _, step in estimator.steps:
            yield from _steps(step) if hasattr(step, "fit") else ()
    else:
        yield getattr(estimator, "__name__", type(estimator).__name__)
