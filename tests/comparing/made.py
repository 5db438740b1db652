"""Results with chosen accuracies and verdicts, for views of them."""

from statistics import fmean

from eegbench import Result
from eegbench.store.results import COLUMNS

_PLAIN = dict.fromkeys(COLUMNS) | {
    "format": "eegbench-result",
    "format_version": 2,
    "key": "k",
    "digest": "d",
    "dataset": "words",
    "task": "all",
    "protocol": "by-subject",
    "synthetic": False,
    "chance": 0.5,
    "shared": "nothing",
    "held_out": True,
    "above_chance": True,
    "caveats": [],
    "selected_on_test": False,
    "sweep": None,
    "n_trials": 60,
    "classes": ["no", "yes"],
    "package": "eegbench",
    "package_version": "9.9",
    "tally": {"unit": "subject"},
}


def made(plugin, accuracies=(0.6, 0.8), seed=0, **fields):
    """One accuracy a subject: a list, or a dictionary by name."""
    named = accuracies if isinstance(accuracies, dict) else dict(enumerate(accuracies))
    mean = fmean(named.values())
    own = {"plugin": plugin, "seed": seed, "n_subjects": len(named), "median_accuracy": mean}
    own |= {"accuracy": mean, "ci_low": mean - 0.1, "ci_high": mean + 0.1}
    own["by_subject"] = [{"subject": str(k), "accuracy": v} for k, v in named.items()]
    return Result(_PLAIN | own | fields, dict)
