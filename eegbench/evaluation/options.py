"""The options of a study as a score keeps them, and names that tell such scores apart."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from eegbench.evaluation.score import Score

Options = Mapping[str, Sequence[str]]
"""The values of each option that was set, and the ``parameters`` of a Python object."""

FLAGS = ("prepare", "channels", "classes", "window", "tune")

ScoreT = TypeVar("ScoreT", bound="Score")


def command_words(options: Options) -> list[str]:
    """Return the options as the command line takes them."""
    words = []
    for name in FLAGS:
        values = options.get(name, ())
        if values and name in ("channels", "classes") and "," not in "".join(values):
            values = [",".join(values)]
        words += [word for value in values for word in (f"--{name}", value)]
    return words


def frozen(options: Options) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Return the options in a form that can be a key of a dictionary."""
    return tuple(sorted((name, tuple(values)) for name, values in options.items() if values))


def told_apart(scores: Iterable[ScoreT]) -> list[ScoreT]:
    """Write the options in which these scores differ into their ``plugin`` and ``task``.

    Scores that then have the same names also have the same options. The classes belong to the task,
    and all else to the method.
    """
    every = list(scores)
    differing = [name for name in FLAGS if len({_values(s, name) for s in every}) > 1]
    common: dict[str, set[str]] = {}
    for score in every:
        own = set(_values(score, "parameters"))
        common[score.plugin] = common.get(score.plugin, own) & own

    def renamed(score: ScoreT) -> ScoreT:
        said = {name: ", ".join(_values(score, name)) for name in differing}
        classes = said.pop("classes", "")
        task = f"{score.task} (classes {classes})" if classes else score.task
        parameters = [p for p in _values(score, "parameters") if p not in common[score.plugin]]
        details = [f"{name} {values}" for name, values in said.items() if values]
        return replace(score, plugin=_with(score.plugin, [*parameters, *details]), task=task)

    return [renamed(score) if score.options else score for score in every]


def _values(score: Score, name: str) -> tuple[str, ...]:
    return tuple(score.options.get(name, ()))


def _with(name: str, details: Sequence[str]) -> str:
    return f"{name} ({'; '.join(details)})" if details else name
