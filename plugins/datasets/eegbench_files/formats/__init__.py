"""The door to the formats. Each is imported when a file needs it, which a cached run never does.

A format is a module with ``read(path, options) -> Contents``. One whose recordings have further
files also has ``companions(path, options)``.
"""

import contextlib
import importlib
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from eegbench import InputError
from eegbench_files.formats.contents import Contents
from eegbench_files.options import Options, Refusal
from eegbench_files.paths import ENDINGS, FORMATS, ending_of, is_archive


def read(path: Path, options: Options) -> Contents:
    return format_of(path).read(path, options)


def companions(path: Path, options: Options) -> list[str]:
    """Return the other files that hold parts of the recording."""
    find = getattr(format_of(path), "companions", None)
    return list(map(str, find(path, options))) if find else []


def format_of(path: Path) -> ModuleType:
    ending = ending_of(path)
    for name, endings in FORMATS.items():
        if ending in endings:
            return importlib.import_module(f"{__name__}.{name}")
    if is_archive(path):
        raise InputError(
            "it is an archive, which is not opened. Unpack it, and give what it holds."
        )
    raise InputError(f"its format is not known. Give a file that ends in {', '.join(ENDINGS)}.")


@contextlib.contextmanager
def naming(name: str) -> Iterator[None]:
    """Report whatever goes wrong with a file under its name and row."""
    try:
        yield
    except MemoryError:
        raise
    except InputError as error:
        message = (
            str(error) if name in str(error).partition(" --dataset")[0] else f"{name}: {error}"
        )
        raise Refusal(message, getattr(error, "changes", None)) from error
    except Exception as error:
        raise InputError(
            f"{name} cannot be read ({type(error).__name__}: {error}). "
            "Check that it is whole, and in the format that its name says."
        ) from error
