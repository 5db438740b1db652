"""Bracket parameters: parsed and checked by a function's annotations, printed in one way."""

import functools
import inspect
import math
import re
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from eegbench.errors import InputError, unknown

_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number"}


@dataclass(frozen=True)
class Parameter:
    """One argument that users may set."""

    name: str
    default: Any
    annotation: Any

    def parse(self, value: Any, owner: str) -> Any:
        """Return the checked value, given as text or as a Python value."""
        text = show(value).strip()
        if text == show(self.default):
            return self.default
        try:
            return _parse(text, self.annotation)
        except (KeyError, ValueError):
            if choices := _choices(self.annotation):
                raise unknown(f"{self.name} of {owner}", text, map(show, choices)) from None
            kind = (typing.get_args(self.annotation) or [self.annotation])[0]
            expected = _KIND_NAMES.get(kind, "text without brackets or commas")
            raise InputError(f"{owner}: {self.name} is '{text}'. Give {expected}.") from None


def parameters_of(function: Callable[..., Any]) -> dict[str, Parameter]:
    """Return the arguments of ``function`` that have defaults."""
    inner = function
    while isinstance(inner, functools.partial):
        inner = inner.func
    found = {}
    for name, argument in inspect.signature(function).parameters.items():
        if argument.default is argument.empty:
            continue
        annotation = argument.annotation
        if annotation is argument.empty:
            annotation = type(argument.default)
        elif isinstance(annotation, str):
            # One at a time, since the others may name types that are imported for checkers only.
            holder = types.SimpleNamespace(__annotations__={name: annotation})
            scope = getattr(inspect.unwrap(inner), "__globals__", {})
            annotation = typing.get_type_hints(holder, scope)[name]
        found[name] = Parameter(name, argument.default, annotation)
    return found


def split_name(text: str) -> tuple[str, dict[str, str]]:
    """Split ``name[a=1,b=x]`` into the name and its parameters, still as text."""
    text = text.strip()
    match = re.fullmatch(r"(.+)\[([^\[\]]*)\]", text)
    if not match:
        if text.count("[") != text.count("]"):
            raise InputError(f"'{text}' has an unmatched bracket. Write name[param=value,...].")
        return text, {}
    params: dict[str, str] = {}
    for item in filter(str.strip, match[2].split(",")):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise InputError(
                f"'{item.strip()}' in '{text}' is not param=value. Join several values with +."
            )
        if name in params:
            raise InputError(f"'{text}' sets {name} twice. Keep one.")
        params[name] = value
    return match[1].strip(), params


def join_name(name: str, params: Mapping[str, Any]) -> str:
    """Return ``name[a=1,b=x]`` with the parameters sorted."""
    inside = ",".join(f"{key}={show(params[key])}" for key in sorted(params))
    return f"{name}[{inside}]" if inside else name


def show(value: Any) -> str:
    """Return a value as users type it."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple | list):
        return "+".join(map(show, value))
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def _choices(annotation: Any) -> tuple[Any, ...]:
    arguments = typing.get_args(annotation)
    if typing.get_origin(annotation) is Literal:
        return arguments
    return tuple(choice for argument in arguments for choice in _choices(argument))


def _parse(text: str, annotation: Any) -> Any:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Literal:
        by_text = {show(choice).casefold(): choice for choice in arguments}
        spelt = text.casefold()
        return by_text[spelt] if spelt in by_text else by_text[show(float(text))]
    if origin in (typing.Union, types.UnionType):
        if type(None) in arguments and text.casefold() == "none":
            return None
        for option in arguments:
            try:
                if option is not type(None):
                    return _parse(text, option)
            except (KeyError, ValueError):
                continue
        raise ValueError(text)
    if origin is tuple:
        items = tuple(_parse(item.strip(), arguments[0]) for item in text.split("+"))
        choices = _choices(annotation)
        return tuple(choice for choice in choices if choice in items) if choices else items
    if annotation is bool:
        return _BOOLEANS[text.casefold()]
    if annotation in (int, float):
        if not math.isfinite(number := annotation(text)):
            raise ValueError(text)
        return number
    if not text or re.search(r"[\[\],]", text):
        raise ValueError(text)
    return text
