"""The header and the stored samples of EDF and BDF files, also where they bend the standard."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

import numpy as np

from eegbench.errors import InputError
from eegbench.files import PathLike, as_path

_BLOCK = 256  # The header has one block for the file, and one for each channel.
_REMEDY = "Copy or export it again."


@dataclass(frozen=True, eq=False)
class EdfFile:
    """An EDF or BDF file, as ``read_edf`` returns it. Channels go by their position, from 0.

    Attributes
    ----------
    path : pathlib.Path
        The file.
    labels, units : sequence of str
        Each channel's name and unit, as the header spells them.
    samples_per_record : sequence of int
        How many samples each channel has in one record.
    record_s : float
        How long a record lasts, in seconds. NaN if the header does not say.
    n_records : int
        The records that the header counts or, if it was left unfinished, that the file holds.
    n_stored : int
        The records that the file has room for, which may be more.
    may_pause : bool
        Whether it is marked as EDF+D or BDF+D, whose records need not follow each other.
    started : float or None
        The date and time of the first sample, in seconds since 1970, if the header has one.

    Examples
    --------
    >>> import edfio, eegbench, numpy as np
    >>> edfio.Edf([edfio.EdfSignal(np.array([0.0, 5.0]), 2, label="Cz")]).write("a.edf")
    >>> file = eegbench.read_edf("a.edf")
    >>> file.n_records, file.samples_per_record
    (1, [2])
    """

    path: Path
    labels: Sequence[str]
    units: Sequence[str]
    samples_per_record: Sequence[int]
    record_s: float
    n_records: int
    n_stored: int
    may_pause: bool
    started: float | None
    _sample_bytes: int = field(repr=False)
    _described: bytes = field(repr=False)

    @cached_property
    def ranges(self) -> np.ndarray:
        """(n_channels, 4): the lowest and highest physical value, then the digital ones."""
        columns = (_fields(self._described, offset, 8) for offset in range(104, 136, 8))
        return np.array([list(map(_number, column)) for column in columns]).T

    def stored(self, channel: int) -> np.ndarray:
        """Return a channel's bytes, which for a channel of annotations are text.

        Parameters
        ----------
        channel : int
            Its position.

        Returns
        -------
        numpy.ndarray
            Of shape (n_records, n_bytes).

        Examples
        --------
        >>> import edfio, eegbench, numpy as np
        >>> edfio.Edf([edfio.EdfSignal(np.array([0.0, 5.0]), 2, label="Cz")]).write("a.edf")
        >>> eegbench.read_edf("a.edf").stored(0).shape
        (1, 4)
        """
        first = self._sample_bytes * sum(self.samples_per_record[:channel])
        size = self._sample_bytes * self.samples_per_record[channel]
        return self._records[:, first : first + size].copy()

    def digital(self, channel: int) -> np.ndarray:
        """Return a channel's samples as the integers that are stored.

        Parameters
        ----------
        channel : int
            Its position.

        Returns
        -------
        numpy.ndarray
            Of shape (n_samples,).

        Examples
        --------
        >>> import edfio, eegbench, numpy as np
        >>> edfio.Edf([edfio.EdfSignal(np.array([0.0, 5.0]), 2, label="Cz")]).write("a.edf")
        >>> eegbench.read_edf("a.edf").digital(0).tolist()
        [-32768, 32767]
        """
        samples = self.stored(channel).reshape(-1, self._sample_bytes)
        if self._sample_bytes == 2:
            return samples.view("<i2")[:, 0]
        return np.pad(samples, [(0, 0), (1, 0)]).view("<i4")[:, 0] >> 8

    def physical(self, channel: int) -> np.ndarray:
        """Return a channel's samples in its unit.

        Parameters
        ----------
        channel : int
            Its position.

        Returns
        -------
        numpy.ndarray
            Of shape (n_samples,).

        Examples
        --------
        >>> import edfio, eegbench, numpy as np
        >>> edfio.Edf([edfio.EdfSignal(np.array([0.0, 5.0]), 2, label="Cz")]).write("a.edf")
        >>> eegbench.read_edf("a.edf").physical(0).round(6).tolist()
        [0.0, 5.0]
        """
        low, high, digital_low, digital_high = self.ranges[channel]
        step = (high - low) / (digital_high - digital_low)
        return np.asarray(self.digital(channel) * step + (low - digital_low * step))

    @cached_property
    def _records(self) -> np.ndarray:
        shape = (self.n_records, self._sample_bytes * sum(self.samples_per_record))
        return np.asarray(np.memmap(self.path, "u1", "r", _BLOCK + len(self._described), shape))


def read_edf(path: PathLike) -> EdfFile:
    """Read the header of an EDF or BDF file, and refuse a file that is shorter than it says.

    This is for a dataset's own reader. Fields that are not needed to find the samples may hold
    anything, and any field may be padded with NUL bytes.

    Parameters
    ----------
    path : str or path
        A file that ends in ``.edf`` or ``.bdf``.

    Returns
    -------
    EdfFile
        The header, with methods that read the samples.

    Examples
    --------
    >>> import edfio, eegbench, numpy as np
    >>> edfio.Edf([edfio.EdfSignal(np.array([0.0, 5.0]), 2, label="Cz")]).write("a.edf")
    >>> eegbench.read_edf("a.edf").labels[0]
    'Cz'
    """
    path = as_path(path)
    try:
        fixed, described = _blocks(path)
        size = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). {_REMEDY}") from error
    counts = list(map(_number, _fields(described, 216, 8)))
    if not all(0 <= count < math.inf for count in counts) or sum(map(int, counts)) < 1:
        raise InputError(f"{path} has a header that gives no sampling rate. {_REMEDY}")
    per_record, sample_bytes = list(map(int, counts)), 3 if fixed.startswith(b"\xff") else 2
    start, record_bytes = _BLOCK + len(described), sample_bytes * sum(per_record)
    # A recorder that was cut off leaves the count at -1.
    stated = int(count) if 0 < (count := _number(fixed[236:244])) < math.inf else 0
    _require_size(path, size, start + max(stated, 1) * record_bytes)
    n_stored = (size - start) // record_bytes
    return EdfFile(
        path,
        labels=list(map(_text, _fields(described, 0, 16))),
        units=list(map(_text, _fields(described, 96, 8))),
        samples_per_record=per_record,
        record_s=_number(fixed[244:252]),
        n_records=stated or n_stored,
        n_stored=n_stored,
        may_pause=fixed[195:197] == b"+D",
        started=_started(fixed),
        _sample_bytes=sample_bytes,
        _described=described,
    )


def _blocks(path: Path) -> tuple[bytes, bytes]:
    """Return the block that describes the file, and those of its channels."""
    named = ".bdf" if path.suffix.lower() == ".bdf" else ".edf"
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        if len(fixed) < _BLOCK or not 1 <= (count := _number(fixed[252:256])) < 10_000:
            raise InputError(
                f"{path} is truncated, or has no {named[1:].upper()} header. {_REMEDY}"
            )
        if (actual := ".bdf" if fixed.startswith(b"\xff") else ".edf") != named:
            raise InputError(f"{path} holds {actual[1:].upper()}. Rename it to end in {actual}.")
        described = file.read(_BLOCK * int(count))
    _require_size(path, _BLOCK + len(described), _BLOCK * (int(count) + 1))
    return fixed, described


def _require_size(path: Path, size: int, claimed: int) -> None:
    if size < claimed:
        raise InputError(
            f"{path} is truncated, with {size:,} of the {claimed:,} bytes that its header "
            f"claims. {_REMEDY}"
        )


def _fields(described: bytes, offset: int, width: int) -> list[bytes]:
    """Return one field of every channel. Each field is stored for all of them in a row."""
    n_channels = len(described) // _BLOCK
    first = offset * n_channels
    return [described[at : at + width] for at in range(first, first + width * n_channels, width)]


def _started(fixed: bytes) -> float | None:
    try:
        day, month, year, *time = (int(fixed[at : at + 2]) for at in (168, 171, 174, 176, 179, 182))
        hour, minute, second = time
        year += 2000 if year < 85 else 1900
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp()
    except ValueError:
        return None


def _text(field: bytes) -> str:
    return field.strip(b" \0").partition(b"\0")[0].strip().decode("latin-1")


def _number(field: bytes) -> float:
    try:
        return float(_text(field).replace(",", "."))
    except ValueError:
        return math.nan
