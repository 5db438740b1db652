"""What eegbench raises and warns with. Each message names the input, the cause and the remedy."""

import difflib
from collections.abc import Iterable


class EegbenchError(Exception):
    """A failure whose message is meant for the user."""

    exit_status = 1


class InputError(EegbenchError):
    """A name, parameter or file is wrong."""

    exit_status = 2


class UnsupportedError(InputError):
    """A method or protocol cannot work on this data."""


class RunError(EegbenchError):
    """Work that had started could not finish, or a check failed."""


class DataWarning(UserWarning):
    """The data can be used, but something about it should be known."""


def unknown_name(what: str, given: str, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among ``known``, with the nearest match."""
    by_fold = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(given.casefold(), by_fold, n=1, cutoff=0.5)
    hint = f" Did you mean '{by_fold[nearest[0]]}'?" if nearest else ""
    choices = f"Choose from: {', '.join(by_fold.values())}." if by_fold else "There are none."
    return InputError(f"Unknown {what} '{given}'.{hint} {choices}")
