"""From experiments to results: out of the cache, where it has them."""

from collections.abc import Sequence
from typing import Any

from eegbench.registry.choice import Choice
from eegbench.runner.engine import Engine
from eegbench.runner.experiment import Experiment
from eegbench.store.entry import read_entry
from eegbench.store.results import Identity, Result
from eegbench.version import __version__


def evaluate(experiments: Sequence[Experiment], engine: Engine) -> list[Result]:
    """Return each experiment's result. All are checked before any is worked on."""
    twins = [experiment.nested_twin(engine) for experiment in experiments]
    wanted = {each.key: each for each in (*experiments, *filter(None, twins))}
    entries = {key: read_entry(each.cache_path(engine)) for key, each in wanted.items()}
    fitted: set[str] = set()
    if missing := [wanted[key] for key, entry in entries.items() if entry is None]:
        from eegbench.runner.scoring import compute_results

        for each, (entry, cached) in zip(missing, compute_results(missing, engine), strict=True):
            entries[each.key] = entry
            fitted |= set() if cached else {each.key}
    found = {key: entry for key, entry in entries.items() if entry}
    results = []
    for each, twin in zip(experiments, twins, strict=True):
        method, data, entry = each.setup.method, each.setup.data, found[each.key]
        figure = each.published(engine)
        identity = Identity(
            plugin=str(method),
            dataset=str(data.dataset),
            task=data.task,
            protocol=str(each.protocol),
            seed=each.seed,
            key=each.key,
            subjects=data.subjects_asked,
            synthetic=data.dataset.offer.synthetic,
            digest=data.digest,
            package=method.package.distribution,
            package_version=method.package.version,
            citation=method.offer.citation,
            published=figure.accuracy if figure else None,
            published_metric=figure.metric if figure else "accuracy",
            cached=fitted.isdisjoint((each.key, twin and twin.key)),
            nested_accuracy=found[twin.key].meta["accuracy"] if twin else None,
        )
        credits = {"citations": _citations(each), "eegbench_version": __version__}
        results.append(Result.of(identity, {**entry.meta, **credits}, entry.arrays))
    return results


def _citations(experiment: Experiment) -> dict[str, str]:
    """Return what each of the offers behind a result asks to be cited as, if anything."""
    setup = experiment.setup
    used: list[Choice[Any] | None]
    used = [setup.data.dataset, setup.method, setup.feature, experiment.protocol]
    return {
        f"{each.kind.__name__.lower()} {each.name}": each.offer.citation
        for each in used
        if each and each.offer.citation
    }
