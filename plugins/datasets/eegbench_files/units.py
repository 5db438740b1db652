"""Units of voltage, as files spell them."""

import re
import unicodedata

_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9}
# The micro sign also comes as UTF-8 or Shift JIS bytes that were read as Latin-1.
_PREFIXES |= dict.fromkeys(["u", "μ", "micro", "âμ", "î1⁄4", "\x83ê"], 1e-6)


def volts_per(unit: str | None) -> float | None:
    """Return the size of a unit in volts, or None if it is not a known voltage."""
    text = unicodedata.normalize("NFKC", unit or "").strip(" \0").casefold()
    match = re.fullmatch(r"(.*?) ?v(olts?)?", text)
    return _PREFIXES.get(match[1]) if match else None
