"""Whatever is given as the methods and the seeds, in the runner's own terms."""

import operator
import os
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from eegbench.data.arrays import InMemory
from eegbench.data.identity import is_a, kind_of
from eegbench.errors import InputError
from eegbench.plugin_api.configured import ConfiguredSpec, unique_specs
from eegbench.plugin_api.decoder import Decoder, Window
from eegbench.plugin_api.discovery import validate
from eegbench.plugin_api.records import DataInfo
from eegbench.plugin_api.registry import Registry
from eegbench.plugin_api.specs import Dataset, Method
from eegbench.runner.steps import microvolts, single_microvolts
from eegbench.seeding import require_seed

Seeds = int | str | Iterable[int | str]


def as_method(
    given: Any, registry: Registry, dataset: ConfiguredSpec[Dataset] | None = None
) -> ConfiguredSpec[Method]:
    """``dataset``: if that is in memory, a bare classifier gets its epochs as they were given."""
    if isinstance(given, ConfiguredSpec):
        return given
    if isinstance(given, str | os.PathLike):
        return registry.method(given)
    if isinstance(given, Method):
        validate(configured := ConfiguredSpec.of_object(given))
        return configured
    if isinstance(given, Decoder):
        return ConfiguredSpec.of_object(Method(_name(given.estimator), lambda data: given))
    if _is_classifier(given):
        return ConfiguredSpec.of_object(_bare(given, dataset.spec if dataset else None))
    if callable(given) and getattr(given, "__name__", "") == "build":  # As from_pipeline gives.
        return ConfiguredSpec.of_object(Method("method", given))
    raise InputError(
        f"The method is {kind_of(given)}. Give a method's name, a .py file, an eegbench.Method, "
        "an eegbench.Decoder, or a scikit-learn classifier over (trials, channels, times) with "
        "fit, predict and get_params."
    )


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
    if isinstance(given, type) or not (hasattr(given, "fit") and hasattr(given, "get_params")):
        return False
    # A stack of classifiers has no predict until it is fitted.
    return hasattr(given, "predict") or (
        hasattr(given, "__sklearn_tags__")
        and given.__sklearn_tags__().estimator_type == "classifier"
    )


def _name(estimator: Any) -> str:
    return re.sub(r"[^\w-]", "", "-".join(_steps(estimator))) or "decoder"


def _steps(estimator: Any) -> Iterator[str]:
    if is_a(estimator, "sklearn", "Pipeline"):
        for _, step in estimator.steps:
            yield from _steps(step) if hasattr(step, "fit") else ()
    else:
        yield getattr(estimator, "__name__", type(estimator).__name__)


def as_methods(
    given: Any, registry: Registry, dataset: ConfiguredSpec[Dataset] | None = None
) -> list[ConfiguredSpec[Method]]:
    """Only a list or tuple is several: a pipeline can be indexed too."""
    several = given if isinstance(given, list | tuple) else [given]
    if not several:
        raise InputError("The list of methods is empty. Give at least one.")
    return unique_specs(as_method(each, registry, dataset) for each in several)


def as_seeds(given: Any) -> list[int]:
    """Read ``3``, ``"0,1"`` or a list of either. A repeated seed counts once."""
    items = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    parts = [p for item in items for p in (item.split(",") if isinstance(item, str) else [item])]
    if not parts:
        raise InputError("The list of seeds is empty. Give at least one.")
    return list(dict.fromkeys(map(_as_seed, parts)))


def _as_seed(given: Any) -> int:
    try:
        seed = int(given) if isinstance(given, str) else operator.index(given)
    except (TypeError, ValueError):
        raise InputError(f"The seed is {given!r}. Give whole numbers, as 0 or 0,1,2.") from None
    require_seed(seed)
    return seed
