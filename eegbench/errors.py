"""What eegbench raises and warns with. Each message names the input, the cause and the remedy."""

import difflib
from collections.abc import Iterable


class EegbenchError(Exception):
    """A failure whose message is meant for the user.

    Catch it to handle every error that eegbench raises on purpose.

    Examples
    --------
    >>> import eegbench
    >>> try:
    ...     eegbench.load_results("absent.json")
    ... except eegbench.EegbenchError as error:
    ...     print(error)
    absent.json: No such file or directory. Check the path.
    """

    exit_status = 1


class InputError(EegbenchError):
    """A name, parameter or file is wrong.

    The command line exits with status 2.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.Window(start_s=2, stop_s=1)
    Traceback (most recent call last):
    eegbench.errors.InputError: The window from 2 s to 1 s is empty. ...
    """

    exit_status = 2


class UnsupportedError(InputError):
    """A method or protocol cannot work on this data.

    A plugin raises it to decline a dataset, and a leaderboard then lists the row with that reason.

    Examples
    --------
    >>> import eegbench
    >>> def build(data):
    ...     if data.sfreq < 200:
    ...         raise eegbench.UnsupportedError("it needs 200 Hz or more.")
    """


class RunError(EegbenchError):
    """Work that had started could not finish, or a check failed.

    The command line exits with status 1. Finished work stays in the cache.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.RunError("a worker died.").exit_status
    1
    """


class DataWarning(UserWarning):
    """The data can be used, but something about it should be known.

    Examples
    --------
    >>> import warnings
    >>> import eegbench
    >>> with warnings.catch_warnings(action="error", category=eegbench.DataWarning):
    ...     found = eegbench.recordings("demo[subjects=1]")  # Any such warning would raise.
    """


def unknown_name(what: str, given: str, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among ``known``, with the nearest match."""
    by_fold = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(given.casefold(), by_fold, n=1, cutoff=0.5)
    hint = f" Did you mean '{by_fold[nearest[0]]}'?" if nearest else ""
    choices = f"Choose from: {', '.join(by_fold.values())}." if by_fold else "There are none."
    return InputError(f"Unknown {what} '{given}'.{hint} {choices}")
