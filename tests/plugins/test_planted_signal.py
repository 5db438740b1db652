"""Every registered method finds a planted signal, finds nothing in noise, and runs on real data."""

from dataclasses import replace
from importlib.util import find_spec

import pytest

import eegbench
import eegbench_demo
from eegbench import Dataset, Method
from eegbench.plugin_api.registry import Registry

METHODS = sorted(eegbench.listing("methods")["name"])
CONTROLS = ("chance", "dc-offset")
# The planted rhythm is not time-locked. baselines/test_evoked.py plants a response instead.
TIME_LOCKED = ("erp-lda",)
NEEDS_CATEGORIES = ("kumar-cascade",)
SMALL = "subjects=2,days=1,seconds=1.25"

# These networks would train for minutes, so they get a stronger signal and fewer epochs.
STRONG_SIGNAL = 10
SHORT_TRAINING = {
    "eegnet": {"epochs": 25, "window_s": 0.25},
    "shallownet": {"epochs": 10},
    "tripathi-cnn-lstm": {"epochs": 8, "step_s": 0.25},
    "thoughtviz-cnn": {"epochs": 15, "step_s": 0.25},
    "jolly-cnn-gru": {"epochs": 15, "step_s": 0.25},
}

# With 40 test trials, guessing strays this far from chance less than once in 500 runs.
MARGIN = 0.25


def demo_with_categories(request, *, signal: float = 1.0):
    def categorised(trial):
        category = "answer" if trial.label in ("yes", "no") else "request"
        return replace(trial, attributes={"category": category})

    recordings = eegbench_demo.read(
        request, subjects=2, days=1, classes=4, trials=5, seconds=1.25, signal=signal
    )
    return [replace(each, trials=list(map(categorised, each.trials))) for each in recordings]


def held_out(name, dataset, protocol, params=(), **more):
    """Run the method at its defaults, but for those of ``params`` that it has."""
    method = Registry().choose(Method, name)
    if not all(map(find_spec, method.spec.requires)):
        pytest.skip(f"needs {', '.join(method.spec.requires)}")
    # Compared variants stay at their defaults: a choice on test scores is not held out.
    given = {key: method.values[key] for key in method.spec.compare}
    given |= {key: value for key, value in dict(params).items() if key in method.values}
    plugin = f"{name}[{','.join(f'{key}={value}' for key, value in given.items())}]"
    table = eegbench.run(plugin, dataset, protocol=protocol, jobs=1, progress=False, **more)
    (result,) = table.itertuples()
    assert result.held_out
    return result


@pytest.fixture
def lead_over_chance(offer):
    def measure(name, signal):
        offer(Dataset("demo-with-categories", demo_with_categories, synthetic=True))
        dataset = f"demo[{SMALL},signal={signal}]"
        if name in NEEDS_CATEGORIES:
            dataset = f"demo-with-categories[signal={signal}]"
        result = held_out(name, dataset, "leave-one-out", SHORT_TRAINING.get(name, {}))
        assert (result.shared, result.n_trials) == ("nothing", 40)
        return result.accuracy - result.chance

    return measure


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(METHODS) - {*CONTROLS, *TIME_LOCKED}))
def test_it_finds_the_planted_signal_in_another_subject(name, lead_over_chance):
    assert lead_over_chance(name, signal=STRONG_SIGNAL if name in SHORT_TRAINING else 1) > MARGIN


@pytest.mark.slow
@pytest.mark.parametrize("name", METHODS)
def test_it_is_at_chance_without_a_signal(name, lead_over_chance):
    assert abs(lead_over_chance(name, signal=0)) < MARGIN


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eegbench.DataWarning")
@pytest.mark.parametrize("name", METHODS)
def test_it_completes_on_a_real_feis_subject(name, real_data):
    real_data("feis")
    dataset = "feis[phase=articulators]"
    result = held_out(name, dataset, "chronological", {"epochs": 1, "trees": 5}, subjects="01")
    assert result.n_subjects == 1
    assert 0 <= result.auc <= 1
