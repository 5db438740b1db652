"""``explain``, as a notebook and the command line call it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from eegbench.data.adapters import as_dataset
from eegbench.data.opening import Names, Subjects, open_tasks
from eegbench.diagnostics.maps.records import ScoreMap
from eegbench.diagnostics.maps.request import MapRequest
from eegbench.files import PathLike, as_path, require_writable
from eegbench.runner.adapters import as_method
from eegbench.runner.engine import Engine
from eegbench.runner.splits import as_protocols
from eegbench.runner.study import StudyOptions
from eegbench.views.maps import maps_html, sentences
from eegbench.views.scores import with_notebook_view


def explain(
    dataset: Any,
    plugin: Any = None,
    by: str = "time",
    generalise: bool = False,
    permutations: int = 1000,
    protocol: Any = None,
    *,
    step: float | None = None,
    task: Names = None,
    subjects: Subjects = None,
    prepare: Any = None,
    channels: Any = None,
    classes: Any = None,
    window: Any = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    data_dir: PathLike | None = None,
    out: PathLike | None = "results",
    progress: bool = True,
    generalize: bool = False,
) -> pd.DataFrame:
    """Map when, in which band or at which electrodes the label can be read.

    Parameters
    ----------
    dataset : str, path, mne.Epochs or Dataset
        Any data that ``run`` takes.
    plugin : str, estimator, Decoder or Method, optional
        A method to refit on each part, for each permutation. By default the model is a ridge
        classifier in closed form, which is far faster.
    by : {"time", "band", "electrode"}
        What the parts of the map are.
    generalise : bool
        Train at each time, and test at every other.
    permutations : int
        How often the labels are permuted to test the map. With 0, nothing is tested.
    protocol : str, splitter or list, optional
        Any split that ``run`` takes, or several. By default, the strictest that holds the data out.
    step : float, optional
        By time, the seconds that one part lasts. By default the ridge takes each sample, unless
        that gives more than 512 times, or 200 when generalising.
    task : str or list of str, optional
        Which labels to use. By default, the dataset's default tasks.
    subjects : str or list of str, optional
        Only these subjects.
    prepare : str or list, optional
        Steps to apply to each recording first, as in ``run``.
    channels : str or list of str, optional
        Only these electrodes or regions.
    classes : str, list or dict, optional
        Only these classes, as in ``run``.
    window : (float, float), optional
        The part of each trial to use, in seconds from its onset.
    seed : int
        Seeds the splits, the models and the permutations.
    jobs : int, optional
        Worker processes; -1 is one a core. By default there are none.
    scheduler : str, optional
        The address of a dask cluster to run on.
    data_dir : path, optional
        The dataset's folder.
    out : path or None
        Where each map is stored, with its figures as PNG and SVG. None stores nothing.
    progress : bool
        Show progress, and what refitting a method will cost.
    generalize : bool
        Another spelling of ``generalise``.

    Returns
    -------
    pandas.DataFrame
        One row a place: ``time_s`` (with ``test_time_s`` when generalising), ``low_hz`` and
        ``high_hz``, or ``electrode``. It has the ``score``, which is the AUC for two classes and
        the balanced accuracy for more, its interval, ``chance``, the ``p_value`` corrected over
        the whole map, ``significant``, ``held_out`` and ``caveats``. ``attrs["sentences"]`` has
        the answer in words.

    Examples
    --------
    >>> import eegbench
    >>> data = "demo[subjects=1,days=1,sfreq=64]"
    >>> table = eegbench.explain(data, by="band", permutations=0, out=None, progress=False)
    >>> table.loc[4:5, ["low_hz", "high_hz", "score", "held_out"]]
       low_hz  high_hz  score  held_out
    4     4.5      5.5    ...      True
    5     5.5      6.5    1.0      True
    """
    with Engine(jobs, scheduler, progress) as engine:
        registry = engine.registry
        source = as_dataset(dataset, registry)
        request = MapRequest(
            engine,
            None if plugin is None else as_method(plugin, registry, source),
            as_protocols(protocol, registry),
            StudyOptions.read(registry, prepare, channels, classes, window),
            by,
            bool(generalise or generalize),
            permutations,
            step,
            seed,
        )
        maps = store(request.maps(open_tasks(source, engine.cache, task, subjects, data_dir)), out)
    table = pd.concat([found.table() for found in maps], ignore_index=True)
    table.attrs["sentences"] = [text for found in maps for text in sentences(found)]
    return with_notebook_view(table, lambda rows: maps_html(maps) + rows.to_html(max_rows=20))


def store(maps: Iterable[ScoreMap], out: PathLike | None) -> list[ScoreMap]:
    """Store each map with its figures as soon as it is made, and return them with their paths."""
    if out is None:
        return list(maps)
    from eegbench.views.map_figures import save_figures

    require_writable(folder := as_path(out))
    stored = []
    for found in maps:
        stored.append(replace(found, path=(path := found.save(folder))))
        save_figures(found, path)
    return stored
