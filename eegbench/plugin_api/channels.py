"""One spelling for each electrode, and choosing electrodes by name or by region."""

import functools
import re
from collections.abc import Iterable, Sequence

from eegbench.errors import UnsupportedError, unknown_name

_DECORATION = re.compile(r"^EEG[\s._:-]+(?=[A-Za-z])|[\s._-]+(REF|LE|AVG)$|\.+$", re.IGNORECASE)
_TEN_FIVE = re.compile(
    r"(FP|AFP|AF|AFF|F|FFC|FFT|FC|FT|FCC|FTT|C|T|CCP|TTP|CP|TP|CPP|TPP|P|PPO|PO|POO|O|OI|I|N|A|M|CB)"
    r"(Z|\d{1,2}H?)"
)
_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_ANYWHERE = r"(z|\d+h?)"
REGIONS = {
    "frontal": f"(Fp|AFp|AF|AFF|F|FFC|FFT|FC){_ANYWHERE}",
    "central": f"(FCC|C|CCP|CP){_ANYWHERE}",
    "temporal": f"(FT|FTT|T|TTP|TP){_ANYWHERE}",
    "parietal": f"(CPP|TPP|P|PPO){_ANYWHERE}",
    "occipital": f"(PO|POO|O|OI|I){_ANYWHERE}",
    "left": r"\D+\d?[13579]h?",
    "right": r"\D+\d?[02468]h?",
    "midline": r"\D+z",
}
"""The positions of the 10-05 system that belong to each region."""


@functools.lru_cache(maxsize=4096)
def channel_name(raw: str, *, modern: bool = False) -> str:
    """Return a channel's standard name.

    Parameters
    ----------
    raw : str
        The name as a file has it. One outside the 10-05 system keeps its letter case.
    modern : bool
        Give T3, T4, T5 and T6 the names that their places have today. Compare names in this form.
        A signal keeps those of its file, since its digest covers them.

    Returns
    -------
    str
        The name without prefixes and suffixes, in the usual letter case.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.channel_name("EEG.AF3"), eegbench.channel_name("Fc5.")
    ('AF3', 'FC5')
    """
    bare = _DECORATION.sub("", raw.strip(" \t\0")).strip()
    if not (match := _TEN_FIVE.fullmatch(bare.upper())):
        return bare
    row, place = match.groups()
    name = row.replace("FP", "Fp") + place.lower()
    return _RENAMED.get(name, name) if modern else name


def is_electrode(raw: str) -> bool:
    """Say whether a name has the form of a scalp position of the 10-05 system.

    Parameters
    ----------
    raw : str
        The name as a file has it.

    Returns
    -------
    bool
        True for a position, however it is decorated.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.is_electrode("EEG Cz-REF"), eegbench.is_electrode("Status")
    (True, False)
    """
    return _TEN_FIVE.fullmatch(channel_name(raw).upper()) is not None


def pick_channels(wanted: Iterable[str], channels: Sequence[str]) -> tuple[str, ...]:
    """Return the channels that some names and regions stand for, in the order of the data.

    Parameters
    ----------
    wanted : iterable of str
        Names of channels, in which T3 serves for T7, or regions: frontal, central, temporal,
        parietal, occipital, left, right and midline.
    channels : sequence of str
        The channels that the data has.

    Returns
    -------
    tuple of str
        Some of ``channels``. A name or region that matches none is an ``UnsupportedError``.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.pick_channels(["occipital", "t3"], ["F3", "T7", "O1", "O2"])
    ('T7', 'O1', 'O2')
    """
    picked: set[str] = set()
    for name in wanted:
        if not (found := _matching(name, channels)):
            known = [*channels, *(region for region in REGIONS if _matching(region, channels))]
            raise UnsupportedError(str(unknown_name("channel or region", name, known)))
        picked.update(found)
    return tuple(name for name in channels if name in picked)


def _matching(wanted: str, channels: Sequence[str]) -> list[str]:
    if channel_name(wanted) in channels:
        return [channel_name(wanted)]
    modern = {name: channel_name(name, modern=True) for name in channels}
    if pattern := REGIONS.get(wanted.casefold()):
        return [n for n in channels if is_electrode(n) and re.fullmatch(pattern, modern[n])]
    folded = channel_name(wanted, modern=True).casefold()
    return [name for name in channels if modern[name].casefold() == folded]
