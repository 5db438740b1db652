"""What all figures share: style, size, and the way to SVG and PNG."""

from __future__ import annotations

import functools
import io
import re
import textwrap
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import mne
import numpy as np
from matplotlib import style
from matplotlib.figure import Figure

HELD_OUT, NOT_HELD_OUT, CHANCE = "#0072b2", "#d55e00", "#666666"
ACCURACY = "Accuracy (%)"

_STYLE = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "text.parse_math": False,  # A dollar sign in a label is a dollar sign.
    "svg.fonttype": "none",
    "svg.hashsalt": "eegbench",  # The same scores give the same file.
}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_LABEL = 48
_TITLE_LETTERS_AN_INCH = 14
_LINE_IN = 0.16
_PRINT_DPI = 300
_WARNING = "#a84400"


@dataclass(frozen=True)
class Plot:
    """A figure that stands alone when it is saved.

    Attributes
    ----------
    title : str
        What it shows.
    draw : callable
        Takes an empty figure, sets its size and draws on it.
    titled : bool
        Whether the title is drawn above it.
    mark : str
        A warning that is drawn above the title, such as "Not held out".
    """

    title: str
    draw: Callable[[Figure], None]
    titled: bool = True
    mark: str = ""

    def render(self, formats: Iterable[str]) -> dict[str, bytes]:
        """Return the file's content for each of ``png`` and ``svg`` that is asked for."""
        with style.context("default"), matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
            warnings.filterwarnings("ignore", "Glyph")  # The browser has more fonts.
            figure = Figure()
            self.draw(figure)
            title = _wrapped(self.title, figure) if self.titled else ""
            if title:
                figure.text(0.5, 1, title, ha="center", va="bottom")
            if self.mark:
                above = 1 + len(title.splitlines()) * _LINE_IN / figure.get_figheight()
                look: dict[str, Any] = {"color": _WARNING, "weight": "bold"}
                figure.text(
                    0.5, above, _wrapped(self.mark, figure), ha="center", va="bottom", **look
                )
            return {name: _encode(figure, name) for name in formats}


def _wrapped(text: str, figure: Figure) -> str:
    letters = int(_TITLE_LETTERS_AN_INCH * figure.get_figwidth())
    return textwrap.fill(printable(text), letters, break_on_hyphens=False, break_long_words=False)


def _encode(figure: Figure, name: str) -> bytes:
    file = io.BytesIO()
    unsigned = {"Date": None, "Creator": None} if name == "svg" else {"Software": None}
    figure.savefig(file, format=name, dpi=_PRINT_DPI, bbox_inches="tight", metadata=unsigned)
    return file.getvalue()


def panel(figure: Figure, width: float, height: float) -> Any:
    """Size a figure in inches and return its axes, which end just below the title."""
    figure.set_size_inches(width, height)
    return figure.add_axes((0.05, 0.05, 0.9, 0.95 - 0.12 / height))


def side_legend(axes: Any, handles: Sequence[Any], names: Iterable[str], title: str = "") -> None:
    place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": 1 + len(handles) // 17}
    axes.legend(handles, labels(names), title=printable(title), fontsize=8, **place)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


def labels(names: Iterable[Any], longest: int = _LONGEST_LABEL) -> list[str]:
    """Return names that fit beside an axis. A long one keeps both of its ends."""
    half = longest // 2
    texts = (printable(str(name)) for name in names)
    return [t if len(t) <= longest else f"{t[:half]}…{t[-half:]}" for t in texts]


def natural(text: str) -> list[tuple[float, str]]:
    """A sort key under which 4-6 Hz comes before 10-12 Hz."""
    parts = re.findall(r"([0-9]+(?:\.[0-9]+)?)|([^0-9]+)", text)
    return [(float(number or "inf"), word) for number, word in parts]


@functools.cache
def electrode_positions() -> dict[str, Any]:
    """Return each electrode as seen from above, in a head of radius 1."""
    places = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    x, y, z = np.transpose(list(places.values()))
    reach, bearing = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    reach *= 0.95 / reach[list(places).index("T7")]
    spots = np.column_stack([reach * np.cos(bearing), reach * np.sin(bearing)])
    return dict(zip(places, spots, strict=True))
