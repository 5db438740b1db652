"""Results with chosen accuracies and verdicts, for views of them."""

from statistics import fmean

from eegbench import Result
from eegbench.evaluation.results import COLUMNS
from eegbench.evaluation.score import FORMAT_VERSION
from eegbench.evaluation.statistics import Counts

_PLAIN = dict.fromkeys(COLUMNS) | {
    "format": "eegbench-result",
    "format_version": FORMAT_VERSION,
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
    "tally": vars(Counts("subject", [], [], [], False, 60, 60)),
    "confusion": [],
    "published_metric": "accuracy",
    "findings": [],
}


def made(plugin, accuracies=(0.6, 0.8), seed=0, **fields):
    """One accuracy a subject: a list, or a dictionary by name."""
    named = accuracies if isinstance(accuracies, dict) else dict(enumerate(accuracies))
    mean = fmean(named.values())
    own = {"plugin": plugin, "seed": seed, "n_subjects": len(named), "median_accuracy": mean}
    if fields.get("caveats", ()) is None:
        own["format_version"] = 1
    own |= {"accuracy": mean, "ci_low": mean - 0.1, "ci_high": mean + 0.1}
    own["by_subject"] = [{"subject": str(k), "accuracy": v} for k, v in named.items()]
    if not fields.get("held_out", True) and not fields.keys() & {"shared", "selected_on_test"}:
        own["shared"] = "trial"
    return Result(_PLAIN | own | fields, dict)
