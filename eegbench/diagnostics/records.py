"""What an audit finds, and the form in which it is stored."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from eegbench.errors import InputError
from eegbench.evaluation.formats import upgrade_audit
from eegbench.evaluation.score import Score
from eegbench.files import as_json, as_path

State = Literal["found", "clear", "not run"]
FORMAT, FORMAT_VERSION = "eegbench-audit", 3
NEAR_THE_EYES = re.compile(r"(Fp|AFp|AF)(z|\d+h?)|F(7|8|9|10)", re.IGNORECASE)
MUSCLE_FROM_HZ = 30.0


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
    """

    message: str
    kind: str = ""
    numbers: Mapping[str, Any] = field(default_factory=dict)
    control: Control | None = None
    permutation: Permutation | None = None
    copies: Copies | None = None
    remark: str = ""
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


@dataclass(frozen=True, kw_only=True)
class Rung(Score):
    """A score on the ladder. Its ``protocol`` is empty where the split is the audit's own."""

    rung: str

    def to_fields(self, details: bool = False) -> dict[str, Any]:
        return super().to_fields(details) | {"protocol": self.protocol or None}


@dataclass(frozen=True, kw_only=True)
class AuditedScore(Score):
    """A score with the outcome of every check. ``verdict`` ends with ``sensitivity_verdict``."""

    n_points_tried: int
    n_trials_tested: int
    chance_bound_95: float
    chance_bound_99: float
    controls: Mapping[str, Control | None]
    permutation: Permutation | None
    duplicates: Copies | None
    checks: Sequence[Checked]
    verdict: str
    sensitivity_verdict: str = ""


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


def to_document(audit: Audit) -> dict[str, Any]:
    document = {"format": FORMAT, "format_version": FORMAT_VERSION} | as_json(audit)
    for finding in document["findings"]:
        finding.update(finding.pop("numbers"))
    for task, audited in zip(document["tasks"], audit.tasks, strict=True):
        task["ladder"] = [rung.to_fields(details=False) for rung in audited.ladder]
        task["scores"] = [score.to_fields(details=False) for score in audited.scores]
        for score in (*task["ladder"], *task["scores"]):
            del score["cached"]  # So that a repeat writes the same file.
        if task["sensitivity"] is None:
            del task["sensitivity"]
    if path := document.pop("path"):
        document["plot"] = as_path(path).with_suffix(".png").name
    return document


def with_earlier(document: dict[str, Any], path: Path) -> dict[str, Any]:
    """Return the fuller of an audit and the one at its path, with the sensitivity of either."""
    try:
        earlier = load_audit(path)
    except InputError:
        earlier = None  # Running the audit again is the remedy for a damaged one.
    if not earlier:
        return document
    is_fuller = earlier["format_version"] == FORMAT_VERSION and _reach(earlier) > _reach(document)
    kept, other = (earlier, document) if is_fuller else (document, earlier)
    for task, donor in zip(kept["tasks"], other["tasks"], strict=True):
        if donor.get("sensitivity") and not task.get("sensitivity"):
            task["sensitivity"] = donor["sensitivity"]
            for score, measured in zip(task["scores"], donor["scores"], strict=True):
                if sentence := measured.get("sensitivity_verdict"):
                    score["verdict"] += f" {sentence}"
                    score["sensitivity_verdict"] = sentence
    return kept


def _reach(document: Mapping[str, Any]) -> tuple[int, float]:
    """Return how many checks ran, and on what budget."""
    checks = (c for task in document["tasks"] for score in task["scores"] for c in score["checks"])
    return sum(check["state"] != "not run" for check in checks), document["budget"]


def load_audit(path: Path) -> dict[str, Any] | None:
    """Return a stored audit of any format, or None if the file is something else."""
    content = path.read_bytes() if path.is_file() else b""
    if f'"{FORMAT}"'.encode() not in content[:200]:
        return None
    try:
        document: dict[str, Any] = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}). Run the audit again.") from error
    if (version := document.get("format_version")) not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has audit format {version}, and this eegbench reads formats up to "
            f"{FORMAT_VERSION}. Upgrade eegbench."
        )
    try:
        return upgrade_audit(document)
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is malformed ({error!r}). Run the audit again.") from error
