"""Bracket parameters: parsed and checked by a function's annotations, printed in one way."""

import functools
import inspect
import math
import operator
import re
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from eegbench.errors import InputError, unknown_name

_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", type(None): "none"}
_UNIONS = (typing.Union, types.UnionType)
# A meaning runs on through the lines that are indented further than its first.
_ENTRY = re.compile(r"^( *)(\w+(?:, *\w+)*): +(.*(?:\n\1 +\S.*)*)", re.MULTILINE)
# Text that starts beside the quotes has no indentation to measure that by.
_FIRST = re.compile(r"\A(\w+(?:, *\w+)*: .*)((?:\n(?!\w+(?:, *\w+)*: )\S.*)+)")


@dataclass(frozen=True)
class Parameter:
    """One argument that users may set."""

    name: str
    default: Any
    annotation: Any

    @property
    def is_settable(self) -> bool:
        """Whether the annotation says how to read a value from text."""
        return self.annotation is not type(None) and _is_readable(self.annotation)

    @property
    def choices(self) -> tuple[Any, ...]:
        """The values that its annotation lists, if it lists any."""
        return _choices(self.annotation)

    @property
    def takes(self) -> str:
        """The values that it can be set to, in words."""
        return _expected(self.annotation) if self.is_settable else "not settable in brackets"

    def parse(self, value: Any, owner: str) -> Any:
        """Return the checked value, given as text or as a Python value."""
        text = format_value(value).strip()
        if text == format_value(self.default):
            return self.default
        if not self.is_settable:
            raise InputError(
                f"{owner}: {self.name} cannot be set in brackets. Its plugin has to annotate it "
                "with bool, int, float, str or a Literal, or a tuple or union of those."
            )
        try:
            return _parse(text, self.annotation)
        except (KeyError, ValueError):
            if self.choices:
                raise unknown_name(
                    f"{self.name} of {owner}", text, map(format_value, self.choices)
                ) from None
            raise InputError(f"{owner}: {self.name} is '{text}'. Give {self.takes}.") from None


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
            annotation = _type_of(argument.default)
        elif isinstance(annotation, str):
            # One at a time, since the others may name types that are imported for checkers only.
            holder = types.SimpleNamespace(__annotations__={name: annotation})
            code = inspect.unwrap(inner if inspect.isroutine(inner) else type(inner).__call__)
            annotation = typing.get_type_hints(holder, getattr(code, "__globals__", {}))[name]
        if typing.get_origin(annotation) is typing.Annotated:
            annotation = typing.get_args(annotation)[0]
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
    inside = ",".join(f"{key}={format_value(params[key])}" for key in sorted(params))
    return f"{name}[{inside}]" if inside else name


def format_value(value: Any) -> str:
    """Return a value as users type it."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple | list):
        return "+".join(map(format_value, value))
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def _type_of(default: Any) -> Any:
    if isinstance(default, tuple) and default:
        options = functools.reduce(operator.or_, dict.fromkeys(map(type, default)))
        return types.GenericAlias(tuple, (options, ...))
    return type(default)


def _is_readable(annotation: Any) -> bool:
    origin = typing.get_origin(annotation)
    if origin in (tuple, *_UNIONS):
        return all(_is_readable(each) for each in typing.get_args(annotation) if each is not ...)
    return origin is Literal or annotation in (bool, int, float, str, type(None))


def _expected(annotation: Any) -> str:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in _UNIONS:
        return ", or ".join(map(_expected, arguments))
    if origin is Literal:
        *others, last = map(format_value, arguments)
        return f"{', '.join(others)} or {last}" if others else last
    if origin is tuple:
        count = "" if ... in arguments else f"{len(arguments)} "
        return f"{count}values joined by +, each {_expected(arguments[0])}"
    return _KIND_NAMES.get(annotation, "text without brackets or commas")


def _choices(annotation: Any) -> tuple[Any, ...]:
    arguments = typing.get_args(annotation)
    if typing.get_origin(annotation) is Literal:
        return arguments
    return tuple(choice for argument in arguments for choice in _choices(argument))


def _parse(text: str, annotation: Any) -> Any:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Literal:
        by_text = {format_value(choice).casefold(): choice for choice in arguments}
        spelt = text.casefold()
        return by_text[spelt] if spelt in by_text else by_text[format_value(float(text))]
    if origin in _UNIONS:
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
        parts = [part.strip() for part in text.split("+")]
        if ... not in arguments:
            return tuple(_parse(*pair) for pair in zip(parts, arguments, strict=True))
        items = tuple(_parse(part, arguments[0]) for part in parts)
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


def meanings_of(function: Callable[..., Any]) -> dict[str, str]:
    """Return each name's meaning on one line. ``a, b: meaning`` explains both."""
    while isinstance(function, functools.partial):
        function = function.func
    texts = [inspect.getdoc(function)]
    if not inspect.isroutine(function):
        texts.append(inspect.getdoc(type(function).__call__))
    text = _FIRST.sub(lambda m: m[0].replace("\n", " "), "\n\n".join(filter(None, texts)))
    return {
        name.strip(): " ".join(meaning.split())
        for _, names, meaning in _ENTRY.findall(text)
        for name in names.split(",")
    }
