"""Units of voltage, as files spell them."""

import math
import re
import unicodedata

_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9}
# The micro sign also comes as UTF-8 or Shift JIS bytes that were read as Latin-1.
_PREFIXES |= dict.fromkeys(["u", "μ", "micro", "âμ", "î1⁄4", "\x83ê"], 1e-6)
_OTHER = re.compile(
    r"(?:[mnkuμ]|micro|âμ)?(?:s|siemens|mho|ohms?|ω|t|pa|g|hz)|(?:°|â°|deg(?:rees?)? ?)?[cfk]"
    r"|%|bpm|mmhg|celsius|deg(?:rees?)?(?:/s)?|m/s.*|l/min|boolean"
)
_EEG_V = 2e-5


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
    return bool(_OTHER.fullmatch(unicodedata.normalize("NFKC", unit).strip(" \0").casefold()))


def likely_unit(spread: float) -> str:
    """Return the unit in which this standard deviation is nearest to that of EEG."""
    sizes = {"uV": 1e-6, "mV": 1e-3, "V": 1.0}
    return min(sizes, key=lambda unit: abs(math.log((spread or 20) * sizes[unit] / _EEG_V)))
