"""Telling EEG from the other channels by their names and units, as files spell them."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence

from eegbench import channel_name, is_electrode

CHOSEN = "chosen"  # The type of a channel that the user or a device's description names as EEG.

_EYE = re.compile(r"EOG|^[HV]EO[LRU]?$|^[LR]OC(-\w+)?$")
_OTHER = re.compile(
    r"ECG|EKG|EMG|GSR|TRIG|MARK|STATUS|ANNOTATION|EVENT|COUNT|INTERPOLATED|GYRO|ACC|BATTERY|TIME"
    r"|^(RAW[ _]?)?[CE]Q|^(MOT|POW|PM|FE|MC)\.|^(EXG?|ERG|DC|BIP|IMP)[ _]?\d+$|^STI($|M|[ _]?\d)"
    r"|^(AUX|MISC|SYNC|RESP|TEMP|PLET|PULSE|PPG|EDA|SPO2|SAO2|PHOT|AUDIO|MAG|FW|FUNC_|SAMPLE|PACKET)"
    r"|^(RESERVED|CMS|DRL|GND|EPOCH|INDEX|LABEL|STAGE|FLAG)$"
)
_NUMBERED = re.compile(r"(EEG|CH(AN|ANNEL)?|[A-Z]{0,2})[ ._-]?\d{1,4}[A-Z]?")
_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9}
# The micro sign also comes as UTF-8 or Shift JIS bytes that were read as Latin-1.
_PREFIXES |= dict.fromkeys(["u", "μ", "micro", "âμ", "î1⁄4", "\x83ê"], 1e-6)
_OTHER_UNIT = re.compile(
    r"(?:[mnkuμ]|micro|âμ)?(?:s|siemens|mho|ohms?|ω|t|pa|g|hz)|(?:°|â°|deg(?:rees?)? ?)?[cfk]"
    r"|%|bpm|mmhg|celsius|deg(?:rees?)?(?:/s)?|m/s.*|l/min|boolean"
)
_EEG_V = 2e-5


def standard_name(label: str) -> str:
    """Return the one spelling under which a channel is matched between files."""
    name = channel_name(label)
    if is_electrode(name):
        return name
    return "-".join(map(channel_name, name.split("-"))) if _on_scalp(name) else name.upper()


def kind_by_name(name: str) -> str:
    """Return ``eeg``, ``eog``, ``other``, ``numbered`` or ``unfamiliar`` for a standard name."""
    if _on_scalp(name):
        return "eeg"
    if _EYE.search(name):
        return "eog"
    if _OTHER.search(name) or not name:
        return "other"
    return "numbered" if _NUMBERED.fullmatch(name) else "unfamiliar"


def kinds_of(
    names: Sequence[str], declared: Mapping[str, str], vouched: Collection[str] = ()
) -> list[str]:
    """Return ``eeg``, ``eog``, ``other`` or ``unfamiliar`` for each of a file's channels.

    A declared type can only rule EEG out, since converters declare all they do not know as EEG.
    Those ``vouched`` for are EEG unless their name says what else they are.
    """
    kinds = []
    for name in names:
        stated = declared.get(name, "eeg")
        kind = kind_by_name(name) if stated == "eeg" else "eog" if "eog" in stated else "other"
        is_vouched = name in vouched and kind in ("numbered", "unfamiliar")
        kinds.append("eeg" if is_vouched or stated == CHOSEN else kind)
    # A cap with numbered electrodes has many. A few numbers beside named ones are spare inputs.
    numbered = "eeg" if 2 * kinds.count("numbered") >= kinds.count("eeg") else "unfamiliar"
    return [numbered if kind == "numbered" else kind for kind in kinds]


def _on_scalp(name: str) -> bool:
    """An electrode, or a derivation between two such as C3-M2."""
    return name.count("-") < 2 and all(map(is_electrode, name.split("-")))


def volts_per(unit: str | None) -> float | None:
    """Return the size of a unit in volts, or None if it is not a known voltage."""
    text = unicodedata.normalize("NFKC", unit or "").strip(" \0").casefold()
    match = re.fullmatch(r"(.*?) ?v(olts?)?", text)
    return _PREFIXES.get(match[1]) if match else None


def is_stated(unit: str) -> bool:
    """Say whether a file names a unit at all, and not one that may be a garbled voltage."""
    text = unit.strip(" \0").casefold()
    return text not in ("", "n/a", "na", "none", "-", "?", "code 0") and not text.endswith("v")


def is_other_quantity(unit: str) -> bool:
    """Say whether a unit measures something else: conductance, temperature, motion and so on."""
    return bool(_OTHER_UNIT.fullmatch(unicodedata.normalize("NFKC", unit).strip(" \0").casefold()))


def likely_unit(spread: float) -> str:
    """Return the unit in which this standard deviation is nearest to that of EEG."""
    sizes = {"uV": 1e-6, "mV": 1e-3, "V": 1.0}
    return min(sizes, key=lambda unit: abs(math.log((spread or 20) * sizes[unit] / _EEG_V)))
