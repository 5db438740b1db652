"""The formats of recordings, by the ending of a file's name."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegbench import InputError, Signal
from eegbench_files.formats import brainvision, edf, eeglab, emotiv, fif, gdf, neuroscan
from eegbench_files.formats.header import Header, Picks
from eegbench_files.options import Options


@dataclass(frozen=True)
class Format:
    """``companions`` lists the other files that hold parts of the recording."""

    header: Callable[[Path, Options], Header]
    load: Callable[[Path, Options, Picks], Signal]
    companions: Callable[[Path], Sequence[Path]] | None = None


_FORMATS = {
    (".edf", ".bdf"): Format(edf.header, edf.load),
    (".gdf",): Format(gdf.header, gdf.load),
    (".fif", ".fif.gz"): Format(fif.header, fif.load, fif.companions),
    (".vhdr",): Format(brainvision.header, brainvision.load, brainvision.companions),
    (".set",): Format(eeglab.header, eeglab.load, eeglab.companions),
    (".cnt",): Format(neuroscan.header, neuroscan.load),
    (".csv", ".tsv", ".txt"): Format(emotiv.header, emotiv.load),
}


def format_of(path: Path) -> Format:
    for endings, found in _FORMATS.items():
        if path.name.lower().endswith(endings):
            return found
    known = ", ".join(ending for endings in _FORMATS for ending in endings)
    raise InputError(f"its format is not known. List a file that ends in one of {known}.")


@contextlib.contextmanager
def naming(name: str) -> Iterator[None]:
    """Report whatever goes wrong with a file under its name and row."""
    try:
        yield
    except MemoryError:
        raise
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    except Exception as error:
        raise InputError(
            f"{name} cannot be read ({type(error).__name__}: {error}). "
            "Check that it is whole, and in the format that its name says."
        ) from error
