"""Orders of cues that are balanced, random, and free of every caveat."""

import io
import itertools
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from eegbench.errors import InputError
from eegbench.evaluation.split import with_default_columns
from eegbench.evaluation.validity import judge_design
from eegbench.files import csv_text, escape_formula, write_text
from eegbench.wording import count_noun

# Classes are balanced within rounds, so that none gathers in one part of a session. Shorter
# rounds would let a subject foresee the cue.
_TRIALS_A_ROUND, _FEWEST_REPEATS = 20, 2
_ATTEMPTS = 20


def table_of(orders: np.ndarray) -> pd.DataFrame:
    """Return the table of windows of labels that have the shape (subjects, sessions, trials)."""
    subject, session, position = np.indices(orders.shape).reshape(3, -1)
    columns = {"subject": subject.astype(str), "session": session.astype(str)}
    columns |= {"label": orders.ravel().astype(str), "trial": np.arange(orders.size)}
    columns |= {"recording": subject * orders.shape[1] + session}
    return with_default_columns(pd.DataFrame(columns).assign(start=position, stop=position + 1))


def draw_orders(classes: int, trials: int, subjects: int, sessions: int, seed: int) -> np.ndarray:
    """Return class numbers, (subjects, sessions, trials of a session).

    An order that gives labels away by luck, in one subject or in all together, is drawn again.
    """
    repeats, left_over = divmod(trials, classes * sessions)
    if left_over:
        raise InputError(
            f"{trials} trials cannot be shared equally among {classes} classes and "
            f"{count_noun(sessions, 'session')}. Give {(repeats + 1) * classes * sessions} trials."
        )
    n_rounds = max(repeats // max(_TRIALS_A_ROUND // classes, _FEWEST_REPEATS), 1)
    rounds = np.array_split(np.tile(np.arange(classes), (repeats, 1)), n_rounds)
    rng = np.random.default_rng(seed)

    def session() -> np.ndarray:
        return np.concatenate([rng.permutation(each.ravel()) for each in rounds])

    def subject() -> np.ndarray:
        return _first_sound(lambda: np.array([[session() for _ in range(sessions)]]))

    return _first_sound(lambda: np.concatenate([subject() for _ in range(subjects)]))


def _first_sound(draw: Callable[[], np.ndarray]) -> np.ndarray:
    for _ in range(_ATTEMPTS):
        if not judge_design(table_of(orders := draw())):
            return orders
    raise InputError("Every order of so few trials raises a caveat. Plan for more trials.")


def write_orders(orders: np.ndarray, names: Sequence[str], folder: Path) -> list[Path]:
    """Write one PsychoPy conditions file for each subject and session, and overwrite no other."""
    for name in names:
        _require_plain(name)
    texts, digits = {}, max(len(str(len(orders))), 2)
    for subject, session in np.ndindex(orders.shape[:2]):
        labels = (names[number] for number in orders[subject, session])
        rows = zip(map(str, itertools.count(1)), labels, strict=False)
        path = folder / f"sub-{subject + 1:0{digits}}_ses-{session + 1}.csv"
        texts[path] = csv_text([("trial_number", "label"), *rows])
    try:
        for path, text in texts.items():
            # It may be the only record of what a subject was shown.
            if path.exists() and path.read_bytes() != text.encode():
                raise InputError(f"{path} already holds another order. Choose another folder.")
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write the orders to {folder}: {error.strerror}. Give a folder's name."
        ) from error
    for path, text in texts.items():
        write_text(path, text)
    return list(texts)


def _require_plain(name: str) -> None:
    """PsychoPy reads with pandas and runs a cell in brackets as code. A cue cannot be escaped."""
    is_missing = pd.read_csv(io.StringIO(csv_text([["label"], [name]])))["label"].isna().all()
    if is_missing or name.startswith("[") or escape_formula(name) != name:
        raise InputError(
            f"PsychoPy or a spreadsheet would not read the class '{name}' as text. Give it "
            "another name."
        )
