"""What an audit finds, in the form in which it is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

State = Literal["found", "clear", "not run"]


@dataclass(frozen=True)
class Control:
    """The score of something that should not decode the label."""

    accuracy: float
    ci99_low: float
    ci99_high: float
    chance: float
    decodes: bool
    n_folds: int

    def __str__(self) -> str:
        return f"{self.accuracy:.1%}, where chance is {self.chance:.1%}"


@dataclass(frozen=True)
class Permutation:
    p_value: float
    models: Literal["fixed", "refitted"]
    beats_every_shuffle: bool | None

    def __str__(self) -> str:
        return "p < 0.001" if self.p_value < 0.001 else f"p = {self.p_value:.3f}"


@dataclass(frozen=True)
class Copies:
    share: float
    n_trials_with_a_copy: int
    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Outcome:
    """What one check says of one score.

    kind: of its finding; empty if it has none. ``numbers`` stand behind that finding.
    remark: worth knowing, though no finding.
    leaks: the finding shows that the score is not held out, whatever its folds say.
    """

    message: str
    kind: str = ""
    numbers: Mapping[str, Any] = field(default_factory=dict)
    control: Control | None = None
    permutation: Permutation | None = None
    copies: Copies | None = None
    remark: str = ""
    leaks: bool = False
    ran: bool = True

    @property
    def state(self) -> State:
        return "found" if self.kind else "clear" if self.ran else "not run"


@dataclass(frozen=True)
class Checked:
    name: str
    title: str
    state: State
    message: str


@dataclass(frozen=True)
class Finding:
    """It is stored with its ``numbers`` among its other fields."""

    kind: str
    message: str
    numbers: Mapping[str, Any]
    task: str
    plugin: str
    protocol: str


@dataclass(frozen=True)
class Measured:
    """A score with its validity. ``protocol`` is None for a split of the audit's own."""

    protocol: str | None
    accuracy: float
    ci_low: float
    ci_high: float
    chance: float
    above_chance: bool
    shared: str
    shared_fractions: Mapping[str, float]
    caveats: Sequence[str]
    held_out: bool
    selected_on_test: bool
    nested_accuracy: float | None
    n_folds: int


@dataclass(frozen=True)
class Rung(Measured):
    rung: str


@dataclass(frozen=True)
class AuditedScore(Measured):
    plugin: str
    key: str
    published: float | None
    trial_accuracy: float
    n_points_tried: int
    n_trials_tested: int
    chance_bound_95: float
    chance_bound_99: float
    controls: Mapping[str, Control | None]
    permutation: Permutation | None
    duplicates: Copies | None
    checks: Sequence[Checked]
    findings: Sequence[str]
    verdict: str


@dataclass(frozen=True)
class Planted:
    """The score on shuffled labels with a class signal of this amplitude added."""

    kind: str
    amplitude_uv: float
    accuracy: float
    ci_low: float
    ci_high: float
    chance: float
    found: bool


@dataclass(frozen=True)
class AuditedTask:
    """``sensitivity`` is None unless it was asked for."""

    task: str
    plugin: str
    ladder: Sequence[Rung]
    scores: Sequence[AuditedScore]
    notes: Sequence[str]
    sensitivity: Sequence[Planted] | None


@dataclass(frozen=True)
class Comparison:
    task: str
    protocol: str
    plugin: str
    accuracy: float
    against: str
    against_accuracy: float
    held_out: bool
    selected_on_test: bool
    n_subjects: int
    difference: float
    effect_size: float | None
    p_value: float
    p_holm: float


@dataclass(frozen=True)
class Audit:
    """``path`` is where it was stored, if it was."""

    plugin: str
    dataset: str
    subjects: Sequence[str] | None
    synthetic: bool
    seed: int
    budget: float
    findings: Sequence[Finding]
    tasks: Sequence[AuditedTask]
    comparisons: Sequence[Comparison]
    path: str | None = None
