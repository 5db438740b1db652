"""What parameters mean, as their function's docstring says in lines ``name: meaning``."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Any

# A meaning runs on through the lines that are indented further than its first.
_ENTRY = re.compile(r"^( *)(\w+(?:, *\w+)*): +(.*(?:\n\1 +\S.*)*)", re.MULTILINE)
# Text that starts beside the quotes has no indentation to measure that by.
_FIRST = re.compile(r"\A(\w+(?:, *\w+)*: .*)((?:\n(?!\w+(?:, *\w+)*: )\S.*)+)")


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
