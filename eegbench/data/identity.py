"""Who is who: the rules for the names of labels, subjects and sessions, at every entrance.

Differences that cannot be seen are undone, and so is the way a program wrote a number. Names that
still differ by a mere slip are refused, since ``a`` and ``A`` may be one word or two phonemes.
Where one table refers to another, it finds a name in any of these spellings.
"""

import functools
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from eegbench.data.text import clean_cell, parse_number
from eegbench.errors import DataWarning, InputError, unknown_name
from eegbench.wording import first_few

_WHOLE = re.compile(r"(-?(?:0|[1-9]\d*))(?:\.0+|,(?!000$)0+)")
_SCIENTIFIC = re.compile(r"-?\d(\.\d+)?[eE][+-]\d\d")  # As programs write it. 2E3 may be a name.
_PADDING_ZEROS = re.compile(r"(?<![\d.,])0+(?=\d)|^\+(?=\d)")
# What numpy, pandas, MATLAB, BIDS and spreadsheets write for no value.
_NO_VALUE = re.compile(r"|nan|NaN|NaT|<NA>|<undefined>|<missing>|(?i:#?n/a)|#[A-Z/0]+[!?]")
# Gaps among several numbers. Among words they may be initials or syllables.
_GAPS = ("na", "nan", "null")
# Gaps where only a number will do. A class may be called so, even beside classes that are numbers.
_NO_NUMBER = (*_GAPS, "none", "missing")


def as_text(value: Any) -> str:
    """Spell a value or a cell without padding, in one form of Unicode, and 1.0 as 1.

    A missing value is ''.
    """
    if value is None or value is pd.NA or value is np.ma.masked:
        return ""
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    text = clean_cell(str(value))
    if not isinstance(value, str) and text in ("nan", "NaT"):
        return ""
    if text.isdecimal():
        return unicodedata.normalize("NFKC", text)
    if _SCIENTIFIC.fullmatch(text):
        text = f"{float(text):.1f}" if float(text).is_integer() else str(float(text))
    return str(int(match[1])) if len(text) < 100 and (match := _WHOLE.fullmatch(text)) else text


def name_key(name: Any) -> str:
    """Return what is left of a name without all that a slip of the hand changes.

    That is letter case, width, spaces, zeros before a number and a final full stop. Compare keys
    to find a name that a user typed among those of the data.

    Parameters
    ----------
    name : str or number
        A label, or the name of a subject or a session.

    Returns
    -------
    str
        The same text for all spellings of the name.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.name_key("Sub 01") == eegbench.name_key("sub1")
    True
    >>> {eegbench.name_key(name) for name in (1, 1.0, "01", "1.0")}
    {'1'}
    """
    folded = unicodedata.normalize("NFKC", as_text(name)).casefold()
    bare = "".join(c for c in folded if not c.isspace() and unicodedata.category(c) != "Cf")
    return _PADDING_ZEROS.sub("", bare.removesuffix(".") or bare)


def clean_names(
    values: Iterable[Any],
    what: str,
    where: Callable[[int], str],
    *,
    within: Iterable[Hashable] | None = None,
    remedy: Callable[[str, str], str] | None = None,
) -> list[str]:
    """Return labels, subjects or sessions as text, by the rules that all data passes.

    Padding is removed, accents get one form of Unicode, and 1.0 becomes 1.

    Parameters
    ----------
    values : iterable of str or numbers
        One value for each trial or file.
    what : str
        What the values are, such as ``"subject"``. It is used in messages.
    where : callable
        Takes a value's position and returns its place for a message, such as a file and a row.
    within : iterable, optional
        A group for each value, such as a session's subject. Groups may differ in their spelling.
    remedy : callable, optional
        Takes two spellings that clash and returns one more sentence for the message.

    Returns
    -------
    list of str
        One name for each value.

    Raises
    ------
    InputError
        If a value is missing, or if two names differ although they have one ``name_key``.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.clean_names(["yes ", "yes", 2.0], "label", lambda at: f"Row {at + 1}")
    ['yes', 'yes', '2']
    """
    spelt = functools.cache(as_text)
    names = [spelt(value) if isinstance(value, str) else as_text(value) for value in values]
    keys = {name: name_key(name) for name in dict.fromkeys(names)}
    _require_values(list(keys), what, lambda name: where(names.index(name)))
    first: dict[tuple[Hashable, str], int] = {}
    groups = [None] * len(names) if within is None else within
    for at, (group, name) in enumerate(zip(groups, names, strict=True)):
        if name != (other := names[earlier := first.setdefault((group, keys[name]), at)]):
            raise InputError(
                f"{where(at)}: the {what} '{name}' is '{other}' in {where(earlier)}, but for case, "
                "spaces, zeros or a full stop. Spell them the same, or clearly apart. "
                f"{remedy(name, other) if remedy else ''}".rstrip()
            )
    return names


def _require_values(names: Sequence[str], what: str, where: Callable[[str], str]) -> None:
    words = [name for name in names if parse_number(name) is None]
    are_numbers = len(names) - len(words) > 1 and all(map(is_missing, words))
    for name in words:
        if not name:
            raise InputError(f"{where(name)}: the {what} is empty. Fill it in, or leave it out.")
        if _NO_VALUE.fullmatch(name) or (are_numbers and name.casefold() in _GAPS):
            raise InputError(
                f"{where(name)}: the {what} is '{name}', which stands for a missing value. Fill it "
                "in or leave it out. If it is a name, choose another."
            )


def is_missing(text: str) -> bool:
    """Say whether a cell that should hold a number, or the name of a fold, holds no value."""
    return bool(_NO_VALUE.fullmatch(text)) or text.casefold() in _NO_NUMBER


def find_name(wanted: Any, known: Iterable[str], what: str) -> str:
    """Return the known name that was asked for in any spelling, or raise ``InputError``."""
    names = list(known)
    alike = [name for name in names if name_key(name) == name_key(wanted)]
    if wanted in alike or len(alike) == 1:
        return str(wanted) if wanted in alike else alike[0]
    raise unknown_name(what, str(wanted), names)


def attribute_spellings(values: Iterable[str], where: str) -> dict[str, str]:
    """Map each value of an attribute to the commonest of its spellings.

    An attribute only groups scores and decides no verdict, so a slip is mended with a warning.
    Missing values make one group.
    """
    commonest: dict[str, str] = {}
    spelt, slips = {}, []
    for value, _ in Counter(values).most_common():
        key = "" if _NO_VALUE.fullmatch(as_text(value)) else name_key(value)
        spelt[value] = commonest.setdefault(key, value)
        if key and as_text(value) != as_text(spelt[value]):
            slips.append(f"'{value}' is counted as '{spelt[value]}'")
    if slips:
        warnings.warn(f"{where} {first_few(slips)}.", DataWarning, stacklevel=1)
    return spelt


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
