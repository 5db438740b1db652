"""What a study asks of all its methods: steps, channels, classes, a span of time and tuning."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from eegbench.data.identity import find_name
from eegbench.data.trials import TaskData
from eegbench.errors import InputError, UnsupportedError
from eegbench.plugin_api.channels import REGIONS, channel_name
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.discovery import validate
from eegbench.plugin_api.parameters import format_value
from eegbench.plugin_api.registry import Registry
from eegbench.plugin_api.specs import Preparation
from eegbench.runner.grids import Sweep, parse_sweep


@dataclass(frozen=True)
class StudyOptions:
    """The options that ``run``, ``audit`` and suites share. By default, none is set.

    Attributes
    ----------
    steps : sequence of ConfiguredSpec
        Applied to each recording, in this order, before a method's own.
    channels : sequence of str
        Names of electrodes and of regions.
    classes : sequence of str
        Each is a label, or labels that are merged, as ``a+b`` or ``name=a+b``.
    window : (float, float) or None
        The start and stop, in seconds from a trial's onset.
    tune : mapping of str to sequence
        The values to try for each parameter.
    """

    steps: Sequence[ConfiguredSpec[Preparation]] = ()
    channels: Sequence[str] = ()
    classes: Sequence[str] = ()
    window: tuple[float, float] | None = None
    tune: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    @classmethod
    def read(
        cls,
        registry: Registry,
        prepare: Any = None,
        channels: Any = None,
        classes: Any = None,
        window: Any = None,
        tune: Sweep = None,
    ) -> Self:
        """Read the options as the command line or Python gives them. No data is needed."""
        return cls(
            [_as_step(each, registry) for each in _items(prepare)],
            _read_channels(channels),
            _read_classes(classes),
            _read_window(window),
            parse_sweep(tune, "--tune"),
        )

    @property
    def as_text(self) -> dict[str, list[str]]:
        """The options that are set, in the one spelling that results store and ``read`` takes."""
        every = {
            "prepare": list(map(str, self.steps)),
            "channels": list(self.channels),
            "classes": list(self.classes),
            "window": [format_value(self.window)] if self.window else [],
            "tune": [
                f"{name}={','.join(format_value(value).strip() for value in values)}"
                for name, values in self.tune.items()
            ],
        }
        return {name: values for name, values in every.items() if values}

    def select(self, data: TaskData) -> TaskData:
        """Return the trials of the chosen classes, under their new labels."""
        if not self.classes:
            return data
        renamed = _class_of_labels(self.classes, data)
        sources = []
        for source in data.sources:
            cuts = [replace(c, label=renamed[c.label]) for c in source.cuts if c.label in renamed]
            if cuts:
                sources.append(replace(source, cuts=cuts))
        return replace(data, sources=sources)


def _items(given: Any) -> list[Any]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def _names(given: Any, option: str) -> list[str]:
    names = [name.strip() for item in _items(given) for name in str(item).split(",")]
    if given is not None and not any(names):
        raise InputError(f"The list of {option} is empty. Name some, or leave it out to use all.")
    return list(filter(None, names))


def _as_step(given: Any, registry: Registry) -> ConfiguredSpec[Preparation]:
    if isinstance(given, Preparation):
        validate(configured := ConfiguredSpec.of_object(given))
        return configured
    if not isinstance(given, str):
        raise InputError(
            f"A step is of the type {type(given).__name__}. Give a name that 'eegbench list steps' "
            "shows, or an eegbench.Preparation."
        )
    return registry.choose(Preparation, given)


def _read_channels(given: Any) -> list[str]:
    names = _names(given, "channels")
    return sorted({n.casefold() if n.casefold() in REGIONS else channel_name(n) for n in names})


def _read_classes(given: Any) -> list[str]:
    """A dictionary gives each label its class, or each class a list of its labels."""
    if isinstance(given, Mapping):
        members: dict[str, list[Any]] = {}
        for key, value in given.items():
            if isinstance(value, Iterable) and not isinstance(value, str):
                members[str(key)] = list(value)
            else:
                members.setdefault(str(value), []).append(key)
        given = [f"{name}={format_value(sorted(map(str, own)))}" for name, own in members.items()]
    elif given is not None:
        given = [format_value(i) if isinstance(i, list | tuple) else str(i) for i in _items(given)]
    # Several items are taken as they are, so that a label can hold a comma.
    names = _names(given, "classes") if len(given or ()) < 2 else map(str.strip, given)
    return sorted(set(names))


def _read_window(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    parts = [
        part
        for item in _items(given)
        for part in (item.split("+") if isinstance(item, str) else [item])
    ]
    try:
        start_s, stop_s = map(float, parts)
    except (TypeError, ValueError):
        start_s = stop_s = math.nan
    if not -math.inf < start_s < stop_s < math.inf:
        raise InputError(
            f"The window is '{format_value(parts)}'. Give its start and then its stop, in seconds "
            "from a trial's onset, as 0.5+2."
        )
    return start_s, stop_s


def _class_of_labels(classes: Sequence[str], data: TaskData) -> dict[str, str]:
    known, renamed = data.info.classes, dict[str, str]()
    items = (part.strip() for i in classes for part in ([i] if i in known else i.split(",")))
    for item in items:
        name, _, members = ("", "", item) if item in known else item.rpartition("=")
        typed = [members] if members in known else members.split("+")
        try:
            labels = [
                find_name(t.strip(), known, f"{data.dataset} ({data.task}) class") for t in typed
            ]
        except InputError as error:  # Another dataset of the study may have it.
            raise UnsupportedError(str(error)) from None
        name = name.strip() or "+".join(sorted(labels))
        for label in labels:
            if renamed.setdefault(label, name) != name:
                raise InputError(f"--classes puts '{label}' in two classes. Keep it in one.")
    if len(set(renamed.values())) < 2:
        raise InputError("--classes leaves one class. Name two or more, with commas between them.")
    return renamed
