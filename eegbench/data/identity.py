"""Telling what a value is, and spelling labels, subjects and sessions in one way."""

from typing import Any

import numpy as np
import pandas as pd


def is_a(value: Any, library: str, name: str = "") -> bool:
    """Say whether an object's class or one of its bases is from this library, under this name."""
    return any(
        base.__module__.partition(".")[0] == library and name in ("", base.__name__)
        for base in type(value).__mro__
    )


def kind_of(value: Any) -> str:
    """Name an object in an error message."""
    if isinstance(value, type):
        return f"the class {value.__name__} itself, and no instance of it"
    if isinstance(value, list | tuple) and value:
        return f"a {type(value).__name__} of {type(value[0]).__name__}"
    return "None" if value is None else f"of type {type(value).__name__}"


def as_text(value: Any) -> str:
    """Spell a label or a subject. The numbers 1 and 1.0 are one, and a missing value is ''."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
