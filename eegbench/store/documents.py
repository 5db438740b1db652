"""Where records become JSON."""

import dataclasses
import json
from collections.abc import Mapping
from typing import Any


def plain(value: Any) -> Any:
    """Turn what ``json`` does not know, such as records and numpy's values, into what it does."""
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"{type(value).__name__} is not a JSON value")


def as_json(value: Any) -> Any:
    """Return a value as it would be read back from JSON."""
    return json.loads(json.dumps(value, default=plain))


def field_per_line(document: Mapping[str, Any], indent: str = "") -> str:
    """Return JSON with one line a field: readable, without a line for each number of a matrix."""
    lines = (
        f"{indent}  {json.dumps(name)}: {json.dumps(value, default=plain)}"
        for name, value in document.items()
    )
    return f"{indent}{{\n" + ",\n".join(lines) + f"\n{indent}}}"
