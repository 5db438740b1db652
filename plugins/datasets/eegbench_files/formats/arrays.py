"""MATLAB and NumPy arrays: one continuous matrix, or trials with their labels beside them.

Nothing is ever unpickled.
"""

import math
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pymatreader
from scipy.io.matlab import matfile_version, whosmat

from eegbench import InputError, Signal
from eegbench_files.channels import CHOSEN
from eegbench_files.formats import columns, markers
from eegbench_files.formats.clock import timing_of
from eegbench_files.formats.columns import ROWS_EXAMINED
from eegbench_files.formats.contents import (
    MAX_CHANNELS,
    Channel,
    Contents,
    EpochFacts,
    Event,
    Events,
    Header,
    Picks,
    joins,
    require_channel_count,
    require_value_count,
)
from eegbench_files.names import listed, matching, places_named
from eegbench_files.options import Options, typable
from eegbench_files.paths import locate

_AXES = ("trials", "channels", "times")
_RATE = re.compile(r"(?i)(.*\.)?(fs|sr|s_?rate|sfreq|fsample|sampl(e|ing)_?(rate|freq\w*))")
_TIMES = re.compile(r"(?i)(.*\.)?(t|times?|time_?stamps?)")
_NAMES = re.compile(r"(?i)(.*\.)?(ch_?names?|chan\w*|electrodes?\w*|clab|label|chanlocs\.labels)")
_GROUPING = re.compile(r"(?i)(.*\.)?(subject|session|run|trial)s?")
_SAMPLEINFO = re.compile(r"([^.]*\.)?sampleinfo")
_PAST = re.compile(r"(?i)\b(hdr|cfg)\.")  # FieldTrip's record of the file that it once read.
_MOST_CODES = 1000
_MOST_COLUMNS = 64
_CHANNELS_COMPARED = 16  # These show which trials overlap, without the memory for all.

Variables = Mapping[str, np.ndarray]
MAX_BYTES = 4 * 10**9
MAX_DEPTH = 8


def companions(path: Path, options: Options) -> list[Path]:
    """A ``.npy`` file holds one array, so ``events`` may name another beside it."""
    if not (options.events or "").lower().endswith(".npy"):
        return []
    if not (labels := locate(options.events or "", path.parent)):
        raise InputError(f"there is no {options.events} beside it. Give the file of its labels.")
    return [labels]


def read(path: Path, options: Options) -> Contents:
    variables = variables_in(path)
    for file in companions(path, options):
        variables[options.events or ""] = variables_in(file)[file.stem]
    array = variables.pop(signal := _signal_variable(variables, options))
    require_value_count(array.size)
    variables = _nearest_first(variables, signal)
    vectors = _vectors(variables, array.shape)
    trials = _in_order(array, vectors, variables, options)
    n_trials, width, length = trials.shape
    require_channel_count(width)
    names = _channel_names(variables, width)
    names = names or (list(options.ch_names) if len(options.ch_names) == width else [])
    opening = np.concatenate(trials[: 1 + ROWS_EXAMINED // length, :, :ROWS_EXAMINED], axis=1)
    asked = [at for at in range(width) if options.events == str(at + 1)]
    eeg = columns.asked_columns(options, width)
    unnamed = {at: opening[at] for at in range(width) if not (names or at in (*asked, *eeg))}
    eeg = eeg or ([] if names else columns.eeg_among(unnamed, options))
    stamps = _times(variables, length)
    if stamps is None and (clock := columns.clock_among(unnamed)) is not None:
        stamps = trials[0, clock]
    stated_hz = _stated_rate(variables, has_clock=stamps is not None)
    timing = timing_of(stamps if stamps is None else stamps.astype(float), options, None, stated_hz)
    sfreq = timing.counting_hz
    # Trials may begin before their cue, which is at time 0.
    has_lead = array.ndim == 3 and stamps is not None and stamps[0] < 0 < stamps[-1]
    before = int(np.abs(stamps).argmin()) if has_lead and stamps is not None else 0
    spans = [((n * length + before) / sfreq, (length - before) / sfreq) for n in range(n_trials)]
    labels = names or [f"Ch{at + 1}" for at in range(width)]
    kinds = [
        CHOSEN if at in eeg else "misc" if eeg or at in asked else "eeg" for at in range(width)
    ]
    channels = [
        Channel(label, "", timing.sfreq, n_trials * length, kind)
        for label, kind in zip(labels, kinds, strict=True)
    ]

    def load(picks: Picks) -> Signal:
        return picks.scaled(np.concatenate(trials[:, list(picks.sizes)], axis=1), timing.sfreq)

    def events() -> Events:
        if array.ndim == 3:
            return {
                name: [Event(*s, markers.as_label(c)) for s, c in zip(spans, codes, strict=True)]
                for name, codes in vectors.items()
                if len(codes) == n_trials and not _TIMES.fullmatch(name)
                if not _GROUPING.fullmatch(name) or markers.is_asked(name, options)
            }
        found = {name: codes for name, codes in vectors.items() if len(codes) == length}
        for at, label in enumerate(labels):
            if at in asked or (at in unnamed and columns.role_of(unnamed[at]) == "other"):
                found[str(at + 1)] = trials[0, at]
            elif markers.is_marker(label, options):
                found[label] = trials[0, at]
        return {
            name: markers.runs(codes, sfreq, timing.gaps_s, options)
            for name, codes in found.items()
        }

    if array.ndim == 2:
        header = Header(channels, timing.cautions, timing.resumptions, timing.started)
        return Contents(header, load, events)
    resumptions = joins([n * length / sfreq for n in range(n_trials)])
    facts = partial(_epoch_facts, trials, variables, sfreq, before, options)
    return Contents(Header(channels, (), resumptions, None, spans), load, events, facts)


def _epoch_facts(
    trials: np.ndarray,
    variables: Variables,
    sfreq: float,
    before: int,
    options: Options,
    eeg: Sequence[int],
) -> list[EpochFacts]:
    """Read a stack of trials by the rules for ``mne.Epochs``, with its vectors as metadata."""
    import mne

    from eegbench_files.formats.through_mne import epoch_facts

    n_trials, _, length = trials.shape
    metadata: dict[str, np.ndarray] = {}
    samples = np.arange(n_trials)
    for name, each in variables.items():
        if (match := _GROUPING.fullmatch(name)) and each.shape == (n_trials,):
            if not markers.is_asked(name, options):
                metadata.setdefault(match[2].lower(), each)
        elif _SAMPLEINFO.fullmatch(name) and _are_true_samples(each, n_trials, length):
            samples = each[:, 0].astype(int) - 1 + before
    some = np.nan_to_num(trials[:, list(eeg[:_CHANNELS_COMPARED])])
    epochs = mne.EpochsArray(
        some,
        mne.create_info(some.shape[1], sfreq, "eeg"),
        np.column_stack([samples, np.zeros(n_trials, int), np.ones(n_trials, int)]),
        -before / sfreq,
        metadata=pd.DataFrame(metadata) if metadata else None,
        verbose="error",
    )
    return epoch_facts(epochs)


def _are_true_samples(sampleinfo: np.ndarray, n_trials: int, length: int) -> bool:
    """FieldTrip lists each trial's first and last sample, and lays them end to end if unknown."""
    if sampleinfo.shape != (n_trials, 2) or sampleinfo.dtype.kind == "U":
        return False
    first, last = sampleinfo.T
    is_invented = np.array_equal(first, 1 + length * np.arange(n_trials))
    return (
        bool((last - first == length - 1).all()) and len(set(first)) == n_trials and not is_invented
    )


def _nearest_first(variables: Variables, signal: str) -> dict[str, np.ndarray]:
    """What lies beside the signal describes it. Deeper down, a structure keeps its past."""
    parent = signal.rpartition(".")[0]
    names = sorted(variables, key=lambda n: (n.rpartition(".")[0] != parent, n.count(".")))
    return {name: variables[name] for name in names}


def _stated_rate(variables: Variables, has_clock: bool) -> float | None:
    for name, value in variables.items():
        if _RATE.fullmatch(name) and _is_number(value) and not (has_clock and _PAST.search(name)):
            return float(value)
    return None


def _vectors(variables: Variables, lengths: Sequence[int]) -> dict[str, np.ndarray]:
    """Return all that may be labels. The columns of a table are ``name.1``, ``name.2``, ..."""
    found = {}
    for name, each in variables.items():
        if (codes := _codes(each)) is not None:
            found[name] = codes
        elif each.ndim == 2 and len(each) in lengths and each.shape[1] <= _MOST_COLUMNS:
            for number, column in enumerate(() if _SAMPLEINFO.fullmatch(name) else each.T, 1):
                is_measured = column.dtype.kind == "f" and (column % 1 > 0).any()
                if not is_measured and _codes(column) is not None:
                    found[f"{name}.{number}"] = column
    return found


def _signal_variable(variables: Variables, options: Options) -> str:
    matrices = [n for n, v in variables.items() if v.ndim in (2, 3) and v.dtype.kind in "iuf"]
    if not (matrices := sorted(matrices, key=lambda name: -variables[name].size)):
        raise InputError("it has no array of numbers with two or three axes. Give one with EEG.")
    if options.variable:
        found = matching(options.variable, matrices) or matching(f"*.{options.variable}", matrices)
    else:  # Labels, positions and times are small beside the EEG.
        largest = variables[matrices[0]]
        rivals = (n for n in matrices if not _TIMES.fullmatch(n) and _codes(variables[n]) is None)
        rivals = (
            n for n in rivals if not (_PAST.search(n) or n.endswith(("trialinfo", "sampleinfo")))
        )
        found = [n for n in rivals if 100 * variables[n].size > largest.size]
    if len(found) != 1:
        shapes = (f"{name} {variables[name].shape}" for name in matrices)
        raise options.refusal(
            f"it has the arrays {listed(shapes)}. Name the one with the EEG. The largest is",
            variable=typable(matrices[0]),
        )
    return found[0]


def _codes(array: np.ndarray) -> np.ndarray | None:
    """Return labels as a vector. A matrix with one 1 for each trial gives its place, from 1."""
    if array.ndim == 2 and array.dtype.kind != "U" and min(array.shape) <= _MOST_CODES:
        rows = array if len(array) >= array.shape[1] else array.T
        if np.isin(rows[:100], (0, 1)).all() and (rows.sum(axis=1) == 1).all():
            return rows.argmax(axis=1) + 1
    return array if array.ndim == 1 and len(np.unique(array)) <= _MOST_CODES else None


def _in_order(
    array: np.ndarray, vectors: Variables, variables: Variables, options: Options
) -> np.ndarray:
    """Return (n_trials, n_channels, n_times), by ``axes`` or by the one order that fits."""
    axes = _AXES[-array.ndim :]
    given = tuple(axis.lower() for axis in options.axes)
    if given and sorted(given) != sorted(axes):
        raise InputError(f"it has {array.ndim} axes. Give axes as some order of {'+'.join(axes)}.")
    orders = [given] if given else _fitting_orders(array.shape, vectors, variables, options)
    if len(orders) != 1:
        hints = " or ".join(options.hint(axes=order) for order in orders or permutations(axes))
        raise InputError(f"its array is {array.shape}. Say which axis is which, with {hints}.")
    ordered = array.transpose([orders[0].index(axis) for axis in axes])
    return ordered if array.ndim == 3 else ordered[np.newaxis]


def _fitting_orders(
    shape: Sequence[int], vectors: Variables, variables: Variables, options: Options
) -> list[tuple[str, ...]]:
    """Each clue narrows the orders down, unless it would leave none."""
    asked = places_named(options.events, vectors) if options.events else []
    labelled = [vectors[name] for name in asked] or [
        each for name, each in vectors.items() if len(np.unique(each)) < len(each)
    ]
    sizes = [dict(zip(order, shape, strict=True)) for order in permutations(_AXES[-len(shape) :])]
    for fits in (
        lambda size: size["channels"] <= MAX_CHANNELS,
        lambda size: size.get("trials") in map(len, labelled),
        lambda size: _channel_names(variables, size["channels"]),
        lambda size: size["times"] > size["channels"],
        lambda size: size["times"] >= 2 * size["channels"],
    ):
        sizes = [size for size in sizes if fits(size)] or sizes
    return [tuple(size) for size in sizes]


def _channel_names(variables: Variables, count: int) -> list[str]:
    for name, each in variables.items():
        is_list = _NAMES.fullmatch(name) and each.dtype.kind == "U" and each.shape == (count,)
        if is_list and len(set(each)) == count:
            return [str(label).strip() for label in each]
    return []


def _times(variables: Variables, length: int) -> np.ndarray | None:
    """Return the time of each sample. FieldTrip repeats it for every trial."""
    for name, each in variables.items():
        if _TIMES.fullmatch(name) and each.shape[-1:] == (length,) and each.dtype.kind != "U":
            rows = each.reshape(-1, length)
            if np.allclose(rows, rows[0], rtol=0, atol=1e-6 * np.ptp(rows[0])):
                return rows[0]
            if len(rows) > 1 and (rows[:, 0] < 0).all():
                raise InputError(
                    f"by {name}, its trials have their cue at different samples. Cut them alike."
                )
    return None


def _is_number(value: np.ndarray) -> bool:
    return value.ndim == 0 and value.dtype.kind in "iuf" and bool(value > 0)


def variables_in(path: Path) -> dict[str, np.ndarray]:
    """Return the arrays without their axes of length 1. Fields of a structure are ``a.b``."""
    suffix = path.suffix.lower()
    if suffix == ".npy":
        loaded = {path.stem: _npy(path)}
    else:
        loaded = _npz(path) if suffix == ".npz" else _mat(path)
    return dict(_flattened(loaded, "", MAX_DEPTH))


def _npy(path: Path) -> np.ndarray:
    try:
        return np.lib.format.open_memmap(path, "r")
    except ValueError as error:
        if "Python objects" not in str(error):
            raise
        raise _pickled() from None


def _npz(path: Path) -> dict[str, np.ndarray]:
    found = {}
    with zipfile.ZipFile(path) as archive:
        _require_size(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            try:
                with archive.open(name) as member:
                    found[name.removesuffix(".npy")] = np.lib.format.read_array(member, False)
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
    if not any(each.ndim > 1 for each in found.values()):
        raise _pickled()
    return found


def _mat(path: Path) -> dict[str, Any]:
    _require_size(path.stat().st_size)
    with warnings.catch_warnings(action="ignore"):
        if matfile_version(path)[0] < 2:
            require_value_count(sum(math.prod(shape) for _, shape, _ in whosmat(path)))
        return pymatreader.read_mat(path)


def _flattened(value: Any, name: str, depth: int) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(value, dict):
        for key, each in value.items() if depth else ():
            if not key.startswith("__"):
                yield from _flattened(each, f"{name}.{key}".lstrip("."), depth - 1)
        return
    try:
        array = np.squeeze(value)
    except ValueError:  # Cells of several sizes.
        if name.rpartition(".")[2] == "trial":
            raise InputError(
                f"the trials in {name} differ in length. Cut them to one, as ft_redefinetrial does."
            ) from None
        return
    if array.dtype.kind in "biufSU" and array.size:
        yield name, array.astype(str) if array.dtype.kind == "S" else array


def _pickled() -> InputError:
    return InputError(
        "it holds no matrix, or only pickled objects, which could run code and are not read. "
        "Save plain arrays with numpy.savez."
    )


def _require_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"it holds {size / 1e9:.1f} GB, and may hold {MAX_BYTES / 1e9:g} GB. Split it up."
        )
