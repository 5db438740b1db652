"""Sweeps. Picking a method's best point is a choice on test scores; a protocol's are a curve."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from eegbench.cache.keys import content_key
from eegbench.errors import InputError, unknown_name
from eegbench.evaluation.results import Result
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.parameters import format_value
from eegbench.plugin_api.specs import Method, Protocol
from eegbench.runner.grids import MAX_POINTS as MAX_POINTS
from eegbench.runner.grids import parameter_grid

OF_PROTOCOL = "protocol."
_SELECTION_FOLDS = 5


def protocol_grids(
    protocols: Sequence[ConfiguredSpec[Protocol]], axes: Mapping[str, Sequence[Any]]
) -> list[list[ConfiguredSpec[Protocol]]]:
    """Return each protocol's points. One without the swept parameters is a single point."""
    if axes and not protocols:
        raise InputError(f"--sweep {OF_PROTOCOL}{next(iter(axes))} needs a --protocol. Name one.")
    found = []
    for protocol in protocols:
        if not axes or not any(axes.keys() <= each.parameters.keys() for each in protocols):
            found.append(parameter_grid(protocol, axes))  # Which names an unknown parameter.
        elif axes.keys() <= protocol.parameters.keys():
            found.append(_held_alike(parameter_grid(protocol, axes), axes))
        else:
            found.append([protocol])
    return found


def _held_alike(
    curve: list[ConfiguredSpec[Protocol]], axes: Iterable[str]
) -> list[ConfiguredSpec[Protocol]]:
    if not (for_sweep := curve[0].spec.for_sweep):
        return curve
    common = for_sweep({name: [point.values[name] for point in curve] for name in axes})
    unset = {name: value for name, value in common.items() if name not in curve[0].given}
    return [point.with_params(unset) for point in curve]


def mark_curve(results: Sequence[Result], at: Sequence[Mapping[str, Any]]) -> None:
    """Join results at several values of a protocol's parameters. None is picked over another."""
    earlier = [
        result["sweep"] or {"point": {}, "best": None, "chosen_on": None} for result in results
    ]
    curve_id = content_key([result["key"] for result in results], earlier)[:12]
    for result, sweep, values in zip(results, earlier, at, strict=True):
        point = {OF_PROTOCOL + name: format_value(value) for name, value in values.items()}
        result.update(sweep=sweep | {"id": curve_id, "point": point | sweep["point"]})


def mark_sweep(
    results: Sequence[Result], at: Sequence[Mapping[str, Any]], choose_on: str | None
) -> None:
    """Mark the best of one sweep's results, and give the score of choosing on other data.

    at: each result's values of the swept parameters.
    choose_on: choose the point on this session alone, and score it on the other sessions.
    """
    counts = pd.concat(map(_counts_by_trial, results), axis=1).sort_index().fillna(0)
    correct, tested = (counts[name].to_numpy().T for name in ("correct", "tested"))
    sessions = counts.index.get_level_values("session").to_numpy()
    subjects = counts.index.get_level_values("subject").factorize(sort=True)[0]

    def best_on(trials: np.ndarray) -> int:
        return int(np.argmax(correct[:, trials].sum(1) / np.maximum(tested[:, trials].sum(1), 1)))

    if choose_on is None:
        units = subjects if subjects.any() else np.cumsum(tested.any(0))
        parts = [units % _SELECTION_FOLDS == part for part in range(_SELECTION_FOLDS)]
        best = best_on(np.ones(len(units), bool))
    else:
        parts = [sessions != choose_on]
        best = best_on(~parts[0])
        if not (tested[best, parts[0]].any() and tested[best, ~parts[0]].any()):
            raise InputError(
                f"{results[0]['protocol']} must test session '{choose_on}' and another one for "
                "--choose-on. Use a protocol that tests every session."
            )
    hits, total = np.sum(
        [(correct[p := best_on(~part), part].sum(), tested[p, part].sum()) for part in parts],
        axis=0,
    )
    sweep_id = content_key([result["key"] for result in results], choose_on)[:12]
    for index, (result, values) in enumerate(zip(results, at, strict=True)):
        point = {name: format_value(value) for name, value in values.items()}
        sweep = {"id": sweep_id, "point": point, "best": index == best, "chosen_on": choose_on}
        result.update(sweep=sweep | {"points": len(results)})
    # A point that chose on test scores itself keeps its own nested score, which is the lower bar.
    if not results[best]["selected_on_test"]:
        results[best].update(selected_on_test=True, nested_accuracy=float(hits / total))


def _counts_by_trial(result: Result) -> pd.DataFrame:
    """Points may drop different trials, so each row says which trial it is."""
    counts = pd.DataFrame(result.counts_by_trial().T, columns=["correct", "tested"])
    names = {name: result.arrays[f"trial_{name}"] for name in ("subject", "session")}
    return counts.assign(**names)[names["subject"] != ""].set_index(list(names), append=True)


def require_session(choose_on: str, sessions: Iterable[str]) -> None:
    if choose_on not in (known := sorted(set(sessions))):
        raise unknown_name("session", choose_on, known)


def method_sweeps(
    methods: Sequence[ConfiguredSpec[Method]],
    axes: Mapping[str, Sequence[Any]],
    tuned: Collection[str] = (),
) -> list[list[ConfiguredSpec[Method]]]:
    """Return the points of each method and compared variant.

    A method without any of the swept parameters is a single point, as long as another has them.
    """
    swept = [method for method in methods if axes.keys() & method.parameters.keys()] or methods
    sweeps = []
    for method in methods:
        own = axes if method in swept else {}
        compared = {
            name: values
            for name, values in method.spec.compare.items()
            if name not in method.given and name not in own and name not in tuned
        }
        variants = parameter_grid(method, compared)
        if len(methods) > 1:  # The reference is the method as it was named, not a variant of it.
            variants.sort(key=lambda variant: variant.values != method.values)
        sweeps += [parameter_grid(variant, own) for variant in variants]
    # A variant that is also named in its own right must not count as a second seed.
    return list({str(sweep[0]): sweep for sweep in sweeps}.values())
