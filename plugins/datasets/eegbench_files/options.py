"""What the user says in brackets after the path."""

from dataclasses import asdict, dataclass

from eegbench import InputError

MAX_RATE_HZ = 100_000


@dataclass(frozen=True)
class Options:
    """The parameters of one dataset.

    source: the path as it was typed.
    task: keep these BIDS tasks, or these values of a table's column ``task``.
    label: the column that holds the classes.
    classes: keep these labels.
    duration: of every trial, in seconds, whatever the rows say.
    channels: names, or ``common`` (those that every file has) or ``all`` (unfamiliar names too).
    resample: the rate in Hz that every recording is brought to.
    unit: of the channels whose file names no known one.
    scale: multiplies every sample, for files that name a wrong unit.
    sfreq: in Hz, of the text recordings that do not state theirs.
    mains: the frequency of the power line, in Hz.
    bits: of a sample, in the Neuroscan files whose header does not settle it.
    encoding: of the tables that are not Unicode.
    ordered: false if the rows and onsets are not in the order in which the trials were recorded.
    """

    source: str
    task: tuple[str, ...]
    label: str | None
    classes: tuple[str, ...]
    duration: float | None
    channels: tuple[str, ...]
    resample: float | None
    unit: str | None
    scale: float
    sfreq: float | None
    mains: float | None
    bits: int | None
    encoding: str | None
    ordered: bool

    def __post_init__(self) -> None:
        for name in ("duration", "scale"):
            if (value := getattr(self, name)) is not None and value <= 0:
                raise InputError(f"{self.source}: {name} is {value:g}. Give a positive number.")
        for name in ("resample", "sfreq", "mains"):
            if (value := getattr(self, name)) is not None and not 1 <= value <= MAX_RATE_HZ:
                raise InputError(
                    f"{self.source}: {name} is {value:g}. Give from 1 to {MAX_RATE_HZ:,} Hz."
                )

    def hint(self, setting: str) -> str:
        """Return the dataset with one more parameter set, as it is typed."""
        given = asdict(self) | {"source": None, "scale": None if self.scale == 1 else self.scale}
        given["ordered"] = None if self.ordered else "false"
        given[setting.partition("=")[0]] = None
        kept = [f"{name}={_typed(value)}" for name, value in given.items() if value]
        return f'--dataset "{self.source}[{",".join([*kept, setting])}]"'


def _typed(value: object) -> str:
    if isinstance(value, tuple):
        return "+".join(value)
    return f"{value:.10g}" if isinstance(value, float) else str(value)
