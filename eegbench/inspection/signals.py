"""Warnings about the samples: channels that are dead, saturated or marked."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from eegbench.data.taskdata import Source
from eegbench.inspection.health import Health
from eegbench.wording import counted, some

_CHANNELS_NAMED = 8

Examined = Sequence[tuple[Source, Health]]


def signal_warnings(examined: Examined) -> Iterator[str]:
    yield from _channels(
        examined, lambda health: health.flat, "Flat", "They vary too little to hold EEG."
    )
    yield from _channels(
        examined,
        lambda health: health.clipped,
        "Clipped",
        "They stay at their highest or lowest value, as when an amplifier saturates.",
    )
    yield from _channels(
        examined, lambda health: health.marked_bad, "Marked bad", "Only some methods drop them."
    )


def _channels(
    examined: Examined, of: Callable[[Health], Sequence[str]], state: str, meaning: str
) -> Iterator[str]:
    found = defaultdict(list)
    for source, health in examined:
        for channel in of(health):
            found[channel].append(source.recording.name)
    if found:
        worst = sorted(found, key=lambda channel: -len(found[channel]))
        counts = (f"{name} in {len(found[name])}" for name in worst)
        yield (
            f"{state} channels, of {counted(len(examined), 'recording')}: "
            f"{some(counts, _CHANNELS_NAMED)}. {meaning} One is {found[worst[0]][0]}."
        )
