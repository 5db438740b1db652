"""One spelling for each electrode."""

import functools
import re

_DECORATION = re.compile(r"^EEG[\s._:-]+(?=[A-Za-z])|[\s._-]+(REF|LE|AVG)$|\.+$", re.IGNORECASE)
_TEN_FIVE = re.compile(
    r"(FP|AFP|AF|AFF|F|FFC|FFT|FC|FT|FCC|FTT|C|T|CCP|TTP|CP|TP|CPP|TPP|P|PPO|PO|POO|O|OI|I|N|A|M|CB)"
    r"(Z|\d{1,2}H?)"
)
_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


@functools.lru_cache(maxsize=4096)
def channel_name(raw: str, *, modern: bool = False) -> str:
    """Return a channel's standard name: ``EEG.AF3`` is ``AF3`` and ``Fc5.`` is ``FC5``.

    A name outside the 10-05 system keeps its letter case.

    modern: give T3, T4, T5 and T6 the names that their places have today. Compare names in this
        form. A signal keeps those of its file, since its digest covers them.
    """
    bare = _DECORATION.sub("", raw.strip(" \t\0")).strip()
    if not (match := _TEN_FIVE.fullmatch(bare.upper())):
        return bare
    row, place = match.groups()
    name = row.replace("FP", "Fp") + place.lower()
    return _RENAMED.get(name, name) if modern else name


def is_electrode(raw: str) -> bool:
    """Say whether a name, however decorated, has the form of a 10-05 scalp position."""
    return _TEN_FIVE.fullmatch(channel_name(raw).upper()) is not None
