"""The options of a study as a score keeps them, and names that tell such scores apart."""

from __future__ import annotations

from collections import defaultdict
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
    differing = [name for name in FLAGS if name != "tune" and _differ(every, name)]
    forms = defaultdict(list)
    for score in every:
        forms[score.plugin].append(score)
    # Each method has parameters of its own, so those only have to tell its forms apart.
    is_tuned_unalike = {plugin: _differ(own, "tune") for plugin, own in forms.items()}
    common = {
        plugin: set.intersection(*(set(_values(score, "parameters")) for score in own))
        for plugin, own in forms.items()
    }

    def renamed(score: ScoreT) -> ScoreT:
        names = [*differing, "tune"] if is_tuned_unalike[score.plugin] else differing
        said = {n: f"{n} {', '.join(own)}" for n in names if (own := _values(score, n))}
        task = _with(score.task, [said.pop("classes")] if "classes" in said else [])
        parameters = [p for p in _values(score, "parameters") if p not in common[score.plugin]]
        return replace(score, plugin=_with(score.plugin, [*parameters, *said.values()]), task=task)

    return [renamed(score) if score.options else score for score in every]


def _differ(scores: Iterable[Score], name: str) -> bool:
    return len({_values(score, name) for score in scores}) > 1


def _values(score: Score, name: str) -> tuple[str, ...]:
    return tuple(score.options.get(name, ()))


def _with(name: str, details: Sequence[str]) -> str:
    return f"{name} ({'; '.join(details)})" if details else name
