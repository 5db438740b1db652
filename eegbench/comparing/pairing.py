"""Two methods' results, paired by subject."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean

from eegbench.scores.comparison import Paired, paired_test
from eegbench.store.results import Result


def paired_by_subject(first: Iterable[Result], second: Iterable[Result]) -> Paired:
    """Test the subjects that both tested. Each side is one method's results, one for each seed."""
    ours, theirs = _by_subject(first), _by_subject(second)
    if not (both := [subject for subject in ours if subject in theirs]):
        return Paired(0, 0.0, None, 1.0)
    return paired_test([ours[s] for s in both], [theirs[s] for s in both])


def _by_subject(results: Iterable[Result]) -> dict[str, float]:
    """Seeds reuse the same recordings, so they are averaged and never counted as samples."""
    accuracies = defaultdict(list)
    for result in results:
        for each in result["by_subject"]:
            accuracies[each["subject"]].append(each["accuracy"])
    return {subject: fmean(values) for subject, values in accuracies.items()}
