"""``eegbench table --wide``: methods by datasets, with a test of each across the datasets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from string import ascii_lowercase
from typing import Any, Self

from eegbench.evaluation.across import CombinedTest, across_datasets
from eegbench.evaluation.comparison import ComparedScore, ComparisonGroup, MeanScore
from eegbench.views.claims import balanced_cell
from eegbench.views.scores import notes
from eegbench.views.tables import (
    Cell,
    Content,
    TextTable,
    interval,
    number,
    p_value,
    percent,
    points,
)

_OF_A_CELL = ("ci_low", "ci_high", "chance", "balanced_accuracy")
_OF_TEST = ("n_datasets", "n_subjects", "difference", "effect_size", "p_value", "p_holm")


@dataclass(frozen=True)
class WideTable:
    """``cells`` holds each method's scores by column. The first method is the reference."""

    columns: Mapping[str, MeanScore]
    cells: Mapping[str, Mapping[str, MeanScore]]

    @classmethod
    def of(cls, blocks: Sequence[ComparisonGroup], methods: Sequence[str]) -> Self:
        firsts = [block[0].mean for block in blocks]
        titles = _titles(firsts)
        cells: dict[str, dict[str, MeanScore]] = {name: {} for name in methods}
        for title, block in zip(titles, blocks, strict=True):
            for line in block:
                cells[line.mean.plugin][title] = line.mean
        return cls(dict(zip(titles, firsts, strict=True)), cells)

    @property
    def reference(self) -> str:
        return next(iter(self.cells))

    @cached_property
    def tests(self) -> dict[str, CombinedTest]:
        return across_datasets({name: list(own.values()) for name, own in self.cells.items()})

    @cached_property
    def _marks(self) -> dict[str, str]:
        """A letter for each note, in the order of reading. Numbers would pass for citations."""
        said = (n for own in self.cells.values() for mean in own.values() for n in _notes(mean))
        letters = (letter * times for times in count(1) for letter in ascii_lowercase)
        return dict(zip(dict.fromkeys(said), letters, strict=False))

    def text_table(self) -> TextTable:
        rows = [
            {"Method": name}
            | {title: self._cell(own.get(title)) for title in self.columns}
            | self._test_cells(name)
            for name, own in self.cells.items()
        ]
        chance = {title: percent(mean.chance) for title, mean in self.columns.items()}
        subjects = {title: mean.n_subjects for title, mean in self.columns.items()}
        return TextTable.of(
            [*rows, {"Method": "Chance level", **chance}, {"Method": "Subjects", **subjects}]
        )

    def records(self) -> list[dict[str, Any]]:
        """Return a row a method: each column's accuracy, then the test, then bounds and notes."""
        rows = []
        for name, own in self.cells.items():
            means, test = {title: own.get(title) for title in self.columns}, self.tests.get(name)
            row: dict[str, Any] = {"plugin": name}
            row |= {title: mean and mean.accuracy for title, mean in means.items()}
            row["against"] = test and self.reference
            row |= {field: test and getattr(test, field) for field in _OF_TEST}
            for title, mean in means.items():
                row |= {f"{title} {n}": mean and mean[n] for n in _OF_A_CELL}
                row[f"{title} note"] = mean and ", ".join(_notes(mean))
            rows.append(row)
        return rows

    def sentences(self, with_marks: bool) -> list[str]:
        """Return the start of the caption."""
        found = ["Accuracy of each method on each dataset, with its 95% interval."]
        if with_marks and self._marks:
            marks = "; ".join(f"[{letter}] {note}" for note, letter in self._marks.items())
            found.append(f"Notes: {marks}.")
        if any(len(own) < len(self.columns) for own in self.cells.values()):
            found.append("A cell is empty where the method was not run.")
        if self.tests:
            found.append(
                f"The difference from {self.reference}, in points, its effect size (Cohen's d_z) "
                "and p are taken across the datasets on which both scores are held out."
            )
        elif len(self.cells) > 1:
            found.append(
                f"No method was tested, for want of held-out scores beside {self.reference}."
            )
        return found

    def _cell(self, mean: MeanScore | None) -> Content:
        if mean is None:
            return None
        marks = ",".join(sorted(self._marks[note] for note in _notes(mean)))
        text = f"{mean.accuracy:.1%} ({interval(mean.ci_low, mean.ci_high).text})"
        if balanced := balanced_cell(mean).text:
            text += f", balanced {balanced}"
        return Cell(f"{text} [{marks}]" if marks else text, mean.accuracy)

    def _test_cells(self, name: str) -> dict[str, Content]:
        cells: dict[str, Content] = dict.fromkeys(("Difference", "Effect size", "p", "Datasets"))
        if test := self.tests.get(name):
            figures = points(test.difference), number(test.effect_size, "+z.2f")
            return dict(zip(cells, (*figures, p_value(test.p_holm), test.n_datasets), strict=True))
        return cells | (
            {"Difference": "reference"} if self.tests and name == self.reference else {}
        )


def _notes(mean: MeanScore) -> list[str]:
    found = [note for note in notes(mean) if note != "held out"] + ComparedScore(mean).remarks
    return found + (["point of a sweep"] if mean.is_swept else [])


def _titles(means: Sequence[MeanScore]) -> list[str]:
    """Name the task, the protocol and the digest only where they tell two columns apart."""

    def title(mean: MeanScore) -> str:
        peers = [other for other in means if other.dataset == mean.dataset]
        alike = [o for o in peers if (o.task, o.protocol) == (mean.task, mean.protocol)]
        about = {
            mean.task: len({other.task for other in peers}) > 1,
            mean.protocol: len({other.protocol for other in means}) > 1,
            f"data {mean.digest[:8]}": len(alike) > 1,
            "synthetic": mean.synthetic,
        }
        details = ", ".join(text for text, is_needed in about.items() if is_needed)
        return f"{mean.dataset} ({details})" if details else mean.dataset

    return list(map(title, means))
