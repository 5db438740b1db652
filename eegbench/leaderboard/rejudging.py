"""``eegbench leaderboard rejudge``: an older board's predictions under today's rules."""

import warnings

import pandas as pd

from eegbench.data.opening import Names
from eegbench.errors import DataWarning, InputError
from eegbench.evaluation.blind import folds_could_tell
from eegbench.files import PathLike
from eegbench.leaderboard import evidence
from eegbench.leaderboard.board import Board, editing
from eegbench.leaderboard.building import BoardRunner, require_one_dataset
from eegbench.leaderboard.controls import findings_beside
from eegbench.leaderboard.places import copy_suite, current_board, locate, suite_to_write
from eegbench.leaderboard.records import Row
from eegbench.leaderboard.suite import select_rows
from eegbench.leaderboard.viewing import show
from eegbench.progress import progress as show_progress
from eegbench.runner.engine import Engine
from eegbench.runner.evidence import with_signal_evidence
from eegbench.wording import count_noun, first_few


def rejudge(
    suite: PathLike,
    old: PathLike,
    *,
    plugin: Names = None,
    dataset: Names = None,
    task: Names = None,
    protocol: Names = None,
    data_dir: PathLike | None = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Bring an older board's predictions onto a suite's current version, without refitting.

    Each row is judged and scored again by today's rules, which read the recordings. Pick only the
    methods whose code has not changed. Rows that the current version already has are kept.

    Parameters
    ----------
    suite : str or path
        A suite's name or file.
    old : str or path
        The board to take predictions from, such as ``"mine/v1"``. It is not changed.
    plugin, dataset, task, protocol : str or list of str, optional
        Take only the rows that have these values.
    data_dir : path, optional
        The dataset's folder, if it is not in ``EEGBENCH_DATA``.
    out : path, optional
        A folder to copy the suite to first. For a bundled suite, ``leaderboards``.
    progress : bool
        Whether to show progress on standard error.

    Returns
    -------
    pandas.DataFrame
        The current board, as ``show`` gives it.

    Examples
    --------
    >>> from pathlib import Path
    >>> from eegbench import leaderboard
    >>> suite = '''format_version = 1
    ... version = {}
    ... [[benchmark]]
    ... dataset = "demo[subjects=2,days=1]"
    ... tasks = ["all"]
    ... protocols = ["leave-one-out"]
    ... methods = ["chance"]'''
    >>> _ = Path("mine.toml").write_text(suite.format(1))
    >>> _ = leaderboard.build("mine.toml", progress=False)
    >>> _ = Path("mine.toml").write_text(suite.format(2))
    >>> leaderboard.rejudge("mine.toml", "mine/v1", progress=False)["suite_version"].tolist()
    [2]
    """
    definition, file, target = suite_to_write(suite, out)
    board, earlier = current_board(definition, file), locate(old).board().checked()
    if earlier.folder.resolve() == board.folder.resolve():
        raise InputError(
            f"{old} is the suite's current board. Set version = {definition.version + 1} in "
            f"{file} first, so that it stays as it was."
        )
    with Engine(None, None, progress) as engine:
        filters = {"plugin": plugin, "dataset": dataset, "task": task, "protocol": protocol}
        picked = select_rows(earlier.records, engine.registry, **filters)
        rows = [row for row in picked if row not in board.records]
        require_one_dataset(rows, data_dir)
        runner = BoardRunner(board, engine, data_dir, file.parent)
        judged, left_out = [], []
        with show_progress("Rows", len(rows), progress and bool(rows)) as advance:
            for row in rows:
                try:
                    judged.append(_judged_again(earlier.records[row], earlier, runner))
                except _NeedsRefit as reason:
                    left_out.append(f"{row} ({reason})")
                advance()
    folder = copy_suite(definition, file, target)
    with editing(definition, folder, findings_beside(target)) as current:
        for record, files in judged:
            current.put(record, files)
    if left_out:
        count = count_noun(len(left_out), "row")
        message = f"Left out {count}, which 'build' can compute: {first_few(left_out)}."
        warnings.warn(message, DataWarning, stacklevel=2)
    return show(folder)


class _NeedsRefit(Exception):
    """Says why a stored row cannot be judged as it is."""


def _judged_again(record: Row, old: Board, runner: BoardRunner) -> tuple[Row, evidence.Files]:
    if not record.caveats_checked:
        raise _NeedsRefit("format 1 keeps no predictions")
    if problem := runner.board.mismatch(record):
        raise _NeedsRefit(problem)
    if problem := evidence.unproven(record, old.folder, old.suite.metric):
        raise InputError(f"{old.folder}: {record.id}: {problem}. Restore the board's files.")
    arrays, data = evidence.read_arrays(record, old.folder), runner.data(record.id)
    if data.digest != record.digest:
        raise _NeedsRefit("it was computed on other recordings")
    evaluation = evidence.evaluation_of(arrays, record.classes)
    if not evaluation.evidence:
        if record.held_out and folds_could_tell(evaluation):
            raise _NeedsRefit("its folds must be tried without the EEG")
        evaluation = with_signal_evidence(evaluation, data, runner.engine.cache)
    return evidence.judged_again(record, evaluation, arrays["wins"], runner.board.suite.metric)
