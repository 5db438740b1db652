"""Refusing, at load, what would otherwise break a command that does not use the plugin."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from eegbench.contract.offers import Protocol, Published, Task
from eegbench.errors import InputError
from eegbench.registry.choice import Choice
from eegbench.registry.parameters import split_name


def _list_of(kind: Any) -> Callable[[Any], bool]:
    return lambda value: (
        isinstance(value, Sequence)
        and not isinstance(value, str)
        and all(isinstance(v, kind) for v in value)
    )


def _dict_of(kind: Any) -> Callable[[Any], bool]:
    return lambda value: (
        isinstance(value, Mapping)
        and all(isinstance(key, str) and isinstance(v, kind) for key, v in value.items())
    )


_FIELDS: dict[str, tuple[Callable[[Any], bool], str]] = {
    **dict.fromkeys(("read", "compute", "split", "build"), (callable, "a function")),
    **dict.fromkeys(("summary", "citation"), (lambda value: isinstance(value, str), "text")),
    "tasks": (_list_of(Task), "a list of eegbench.Task"),
    **dict.fromkeys(
        ("claims", "adopts", "for_sweep"),
        (lambda value: value is None or callable(value), "a function"),
    ),
    "protocol": (lambda value: value is None or isinstance(value, str), "a protocol's name"),
    "published": (_list_of(Published), "a list of eegbench.Published"),
    "compare": (_dict_of(Sequence), "a dict from parameter to a list of values"),
    "requires": (_dict_of(str), "a dict from module to install command"),
    "files": (_list_of(str | os.PathLike), "a list of paths"),
    "strictness": (_dict_of(int | float), "a dict from form to rank"),
}


def validate(choice: Choice[Any]) -> None:
    """Raise ``InputError`` if a field has the wrong type or the parameters cannot be read."""
    offer = choice.offer
    for name, (is_right, expected) in _FIELDS.items():
        if hasattr(offer, name) and not is_right(value := getattr(offer, name)):
            raise InputError(f"'{offer.name}' has {name}={value!r:.60}. Give {expected}.")
    _ = choice.parameters
    for form in offer.strictness if isinstance(offer, Protocol) else ():
        name, params = split_name(form)
        if name != offer.name:
            raise InputError(f"'{offer.name}' ranks '{form}'. Rank only its own forms.")
        choice.with_params(params)
