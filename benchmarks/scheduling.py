"""What it costs to hand a fold to a worker, measured with folds that learn nothing."""

import tempfile
import time
from pathlib import Path

from distributed import LocalCluster

from eegbench.cache.store import Cache
from eegbench.data.opening import open_tasks
from eegbench.runner.cross_validation import cross_validate
from eegbench.runner.engine import Engine
from eegbench.runner.experiment import plan_validations
from eegbench.runner.run import RunPlan


def cost(jobs: int = 1, scheduler: str | None = None) -> tuple[float, float]:
    """Return the seconds to start and to warm the workers, and the seconds for each later fold."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        with Engine(jobs, scheduler, show_progress=False, cache=Cache(Path(folder))) as engine:
            (data,) = open_tasks(engine.registry.dataset("demo"), engine.cache)
            protocols = ["per-day", "repeated-6fold"]
            request = RunPlan(
                engine, [engine.registry.method("chance")], protocols, None, None, [0]
            )
            few, many = plan_validations([sweep[0] for sweep in request.experiments(data)], engine)
            cross_validate([few], engine)
            warm = time.perf_counter()
            cross_validate([many], engine)
            return warm - started, (time.perf_counter() - warm) / len(many.folds)


def main() -> None:
    cost()  # This process's own imports are no part of any figure.
    start_s, fold_s = cost()
    print(f"In this process: {1000 * fold_s:.1f} ms a fold")
    # One worker, so that its parallelism hides none of the cost.
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=1, **options) as cluster:
        on_dask = cost(scheduler=cluster.scheduler_address)
    for name, (first_s, each_s) in {
        "Two local workers": cost(2),
        "One dask worker": on_dask,
    }.items():
        print(
            f"{name}: {1000 * each_s:.1f} ms a fold ({each_s / fold_s:.1f} times that), "
            f"and {first_s - start_s:.1f} s to start"
        )


if __name__ == "__main__":
    main()
