"""One of MOABB's datasets, opened a subject at a time."""

import ast
import difflib
import inspect
import os
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eegbench import EegbenchError, InputError
from eegbench_moabb.supervision import DownloadNeeded, supervised

_LISTS = ("subjects", "sessions")  # Most classes take these, with None as the default.


@dataclass(frozen=True)
class Source:
    """``options`` are the class's arguments as ``name:value``. ``folder`` is MOABB's MNE_DATA.

    instance: the dataset, if the user made it.
    """

    name: str
    options: tuple[str, ...]
    folder: Path
    may_download: bool
    instance: Any = None

    def outline(self) -> dict[str, list[str]]:
        """Return the names of the subjects and classes."""
        dataset = self._load(None)[0]
        return {"subjects": list(map(str, dataset.subject_list)), "classes": list(dataset.event_id)}

    def subject(self, subject: str) -> tuple[Any, dict[tuple[str, str], Any], list[Path]]:
        """Return the dataset, the subject's ``Raw`` for each session and run, and their files."""
        dataset, sessions, opened = self._load(subject)
        raws = {
            (session, run): raw
            for session, runs in sessions.items()
            for run, raw in runs.items()
            if raw is not None
        }
        return dataset, raws, sorted(file for file in opened if file.is_file())

    def _load(self, subject: str | None) -> tuple[Any, dict[str, Any], set[Path]]:
        """Load from the folder alone, and turn to the network only if that is not enough."""
        what = f"moabb:{self.name}" + (f" subject {subject}" if subject else "")
        kind = _dataset_class(self.name) if self.instance is None else type(self.instance)
        arguments = self._arguments(kind)

        def attempt(online: bool) -> tuple[Any, dict[str, Any], set[Path]]:
            with (
                supervised(self.folder, online) as opened,
                warnings.catch_warnings(action="ignore"),
            ):
                dataset = kind(**arguments) if self.instance is None else self.instance
                keys = [each for each in dataset.subject_list if str(each) == subject]
                return dataset, dataset.get_data(keys)[keys[0]] if keys else {}, opened

        try:
            try:
                return attempt(online=False)
            except (DownloadNeeded, OSError) as error:
                # MOABB stumbles over a missing or read-only folder before it would download.
                if self.folder.exists() and not isinstance(error, DownloadNeeded | PermissionError):
                    raise
            self._allow_download(kind, what)
            return attempt(online=True)
        except (EegbenchError, MemoryError):
            raise
        except Exception as error:
            raise InputError(
                f"MOABB could not load {what} ({type(error).__name__}: {error}). Check its files "
                f"in {self.folder} and the parameter options, or fetch it with MOABB itself."
            ) from error

    def _allow_download(self, kind: Any, what: str) -> None:
        if not self.may_download or os.environ.get("EEGBENCH_OFFLINE"):
            obstacle = (
                "EEGBENCH_OFFLINE is set" if self.may_download else "--data-dir stops downloads"
            )
            raise InputError(
                f"{what} is not in {self.folder}, and {obstacle}. Load it once with MOABB's "
                "get_data, and point --data-dir at MOABB's MNE_DATA folder."
            )
        self.folder.mkdir(parents=True, exist_ok=True)
        about = getattr(getattr(kind, "METADATA", None), "documentation", None)
        print(
            f"Downloading {what} through MOABB (size unknown) to {self.folder}\n"
            f"Terms: {getattr(about, 'license', None) or 'MOABB states none; see its page.'}",
            file=sys.stderr,
        )

    def _arguments(self, kind: Any) -> dict[str, Any]:
        accepted = inspect.signature(kind).parameters
        # MOABB's synthetic datasets differ at every load unless they are seeded.
        arguments: dict[str, Any] = {"seed": 0} if "seed" in accepted else {}
        texts: dict[str, list[str]] = {}
        values: list[str] | None = None
        for option in self.options:
            name, colon, text = (part.strip() for part in option.partition(":"))
            if colon and name in accepted:
                values = texts[name] = [text]
            elif colon or values is None or name in accepted:
                raise InputError(
                    f"moabb:{self.name} has no option '{option}'. Write name:value, with a name "
                    f"from: {', '.join(accepted)}."
                )
            else:
                values.append(name)
        return arguments | {name: self._value(accepted[name], own) for name, own in texts.items()}

    def _value(self, parameter: inspect.Parameter, texts: list[str]) -> Any:
        """The parameter's default shows whether it takes a list, and whether that holds text."""
        default, values = parameter.default, list(map(_literal, texts))
        if values == [None]:
            return None
        if isinstance(default, list | tuple):
            return texts if default and isinstance(default[0], str) else values
        if len(values) > 1 and isinstance(default, int | float):
            raise InputError(f"moabb:{self.name} takes one value for {parameter.name}. Give one.")
        return values if len(values) > 1 or parameter.name in _LISTS else values[0]


def _literal(text: str) -> Any:
    try:
        return ast.literal_eval(text.title() if text.lower() in ("true", "false", "none") else text)
    except (SyntaxError, ValueError):
        return text


def _dataset_class(name: str) -> Any:
    import moabb.datasets
    from moabb.datasets.base import BaseDataset

    classes = inspect.getmembers(moabb.datasets, inspect.isclass)
    known = {key: kind for key, kind in classes if issubclass(kind, BaseDataset)}
    if name in known:
        return known[name]
    nearest = difflib.get_close_matches(name.title(), known, n=1, cutoff=0.5)
    hint = f"Did you mean moabb:{nearest[0]}?" if nearest else "Write moabb:<Name>."
    raise InputError(f"MOABB has no dataset '{name}'. {hint} The names are its classes' names.")
