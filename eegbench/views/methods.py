"""The sentences of a methods paragraph that say what was done to the signals, each said once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from eegbench.evaluation.comparison import MeanScore
from eegbench.wording import count_noun

_SCHEMES = {
    "nothing": "cross-subject",
    "subject": "cross-session",
    "session": "across trials",
    "trial": "across windows",
    "samples": "across overlapping windows",
}
_MOST_CHANNELS_NAMED = 16


def listed(names: Iterable[str], last: str = "and") -> str:
    *others, final = dict.fromkeys(names)
    return f"{', '.join(others)} {last} {final}" if others else final


def processing_sentences(means: Sequence[MeanScore]) -> Iterator[str]:
    """Yield the recordings, their preparation, the windows, the methods, tuning and the folds."""
    described = [mean for mean in means if mean.results[0].get("description")]
    yield from _gathered("The recordings had {}.", described, _recorded)
    yield from _gathered("The classes were {}.", means, _classes)
    yield from _gathered("Without regard to labels, each recording was {}.", described, _prepared)
    yield from _gathered("We kept {}.", described, _channels)
    yield from _gathered("Rejection dropped {}.", described, _rejected)
    yield from _gathered("Each trial gave {}.", described, _windows)
    yield from _methods(described)
    yield from _gathered(
        "Within each training fold, a grid search chose {}; no test data took part in the choice.",
        described,
        _tuning,
    )
    yield from _folds(described)


def _gathered(
    sentence: str, means: Sequence[MeanScore], words_of: Callable[[MeanScore], str]
) -> Iterator[str]:
    """Yield one sentence, in which words that do not hold for all say for which they do."""
    groups = defaultdict(list)
    for mean in means:
        if words := words_of(mean):
            groups[words].append(mean)
    if groups:
        parts = (words + _scope(some, means) for words, some in groups.items())
        yield sentence.format("; and ".join(parts))


def _scope(some: Sequence[MeanScore], every: Sequence[MeanScore]) -> str:
    """Name as little as will single these out: datasets, methods, tasks, or each pairing."""

    def data(mean: MeanScore) -> str:
        has_tasks = len({other.task for other in every if other.dataset == mean.dataset}) > 1
        return f"{mean.dataset} ({mean.task})" if has_tasks else mean.dataset

    if len(some) == len(every):
        return ""
    ways: list[tuple[str, Callable[[MeanScore], str]]] = [
        ("in", lambda mean: mean.dataset),
        ("for", lambda mean: mean.plugin),
        ("in", data),
        ("for", lambda mean: f"{mean.plugin} on {data(mean)}"),
        ("for", lambda mean: f"{mean.plugin} on {data(mean)} under {mean.protocol}"),
    ]
    for word, name in ways:
        names = list(map(name, some))
        if sum(name(mean) in names for mean in every) == len(some):
            return f" {word} {listed(names)}"
    return ""


def _about(mean: MeanScore) -> Mapping[str, Any]:
    return mean.results[0]["description"]


def _recorded(mean: MeanScore) -> str:
    about = _about(mean)
    return (
        f"{count_noun(about['n_recorded_channels'], 'channel')} at {about['recorded_sfreq']:g} Hz"
    )


def _classes(mean: MeanScore) -> str:
    def in_words(item: str) -> str:
        name, _, labels = item.rpartition("=")
        if item in mean.classes and "+" not in item:
            return item
        merged = listed(labels.split("+")) + (" merged" if "+" in labels else "")
        return f"{name} ({merged})" if name else merged

    return ", ".join(map(in_words, mean.options.get("classes", ())))


def _prepared(mean: MeanScore) -> str:
    return ", then ".join(_about(mean)["prepare"])


def _channels(mean: MeanScore) -> str:
    if not (kept := _about(mean)["channels"]):
        return ""
    if len(kept) > _MOST_CHANNELS_NAMED:
        return f"{len(kept)} channels ({listed(mean.options['channels'])})"
    return f"the {'channels' if len(kept) > 1 else 'channel'} {listed(sorted(kept))}"


def _rejected(mean: MeanScore) -> str:
    if not mean.n_dropped:
        return ""
    return f"{mean.n_dropped:,} of {count_noun(_about(mean)['n_recorded_trials'], 'trial')}"


def _windows(mean: MeanScore) -> str:
    if not (window := _about(mean)["window"]):
        return "a window that was tuned"
    stop = "its end" if window["stop_s"] is None else f"{window['stop_s']:g} s after its onset"
    span = f"from {window['start_s']:g} s to {stop}"
    if window["length_s"] is None:
        return f"one window {span}"
    count = f"up to {window['limit']} " if window["limit"] else ""
    step = f"every {window['step_s']:g} s" if window["step_s"] else "without overlap"
    smoothed = f", with features averaged over {window['smooth']}" if window["smooth"] > 1 else ""
    return f"{count}windows of {window['length_s']:g} s {step}, {span}{smoothed}"


def _methods(means: Sequence[MeanScore]) -> Iterator[str]:
    """A method that differs only by the options of the study is described once."""
    by_name = defaultdict(list)
    for mean in means:
        has_parameters = "parameters" in mean.options
        by_name[mean.plugin if has_parameters else mean.results[0]["plugin"]].append(mean)
    explained: set[str] = set()
    for name, own in by_name.items():
        model = _about(own[0])["model"]
        if model and model not in explained:
            explained.add(model)
            name = f"{name} ({_uncapitalised(model)})"
        sentences = list(_gathered("{}", own, _pipeline))
        yield f"The method {name} {sentences[0] if sentences else 'took the windows as they were'}."


def _pipeline(mean: MeanScore) -> str:
    about, parts = _about(mean), []
    if about["sfreq"]:
        parts.append(f"resampled to {about['sfreq']:g} Hz")
    if steps := about["steps"]:
        parts.append(f"applied its own {listed(steps)}")
    if len(mean.channels) < (len(about["channels"]) or about["n_recorded_channels"]):
        parts.append(f"used {count_noun(len(mean.channels), 'channel')}")
    if feature := about["feature"]:
        parts.append(f"computed the feature {feature}")
    if parameters := mean.options.get("parameters"):
        parts.append(f"had the parameters {', '.join(parameters)}")
    if not parts:
        return f"was fitted on {count_noun(mean.n_features, 'value')} a window"
    return listed(parts)


def _uncapitalised(text: str) -> str:
    return text[0].lower() + text[1:] if text[1:2].islower() or text[1:2] == " " else text


def _tuning(mean: MeanScore) -> str:
    if not (tuned := mean.results[0].get("tuned")):
        return ""
    axes = (axis.partition("=") for axis in mean.options["tune"])
    grid = listed(f"{name} (among {listed(values.split(','))})" for name, _, values in axes)
    units = listed((fold["inner_unit"] for fold in tuned), "or")
    count = _range(fold["n_inner_folds"] for fold in tuned)
    return f"{grid} by accuracy over {count} inner folds of whole {units}"


def _folds(means: Sequence[MeanScore]) -> Iterator[str]:
    counts = defaultdict(list)
    for mean in means:
        counts[_SCHEMES[mean.shared]].append(mean.n_folds)

    def scheme(mean: MeanScore) -> str:
        own = counts[name := _SCHEMES[mean.shared]]
        return f"{name} ({_range(own)} {'folds' if max(own) > 1 else 'fold'})"

    if len(counts) == 1:
        yield f"Validation was {scheme(means[0])}."
    elif counts:
        protocols = defaultdict(list)
        for mean in means:
            protocols[scheme(mean)].append(mean.protocol)
        parts = (f"{words} under {listed(names)}" for words, names in protocols.items())
        yield f"Validation was {'; and '.join(parts)}."


def _range(counts: Iterable[int]) -> str:
    fewest, *_, most = sorted(list(counts) * 2)
    return f"{fewest:,} to {most:,}" if fewest < most else f"{most:,}"
