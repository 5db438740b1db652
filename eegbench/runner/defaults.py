"""The protocols of a run that names none."""

import warnings
from collections.abc import Sequence

from eegbench.contract.offers import Protocol
from eegbench.errors import DataWarning, UnsupportedError
from eegbench.evaluation.records import Split
from eegbench.registry.choice import Choice
from eegbench.runner.engine import Engine
from eegbench.runner.experiment import Experiment
from eegbench.runner.setup import Setup
from eegbench.runner.splits import make_folds
from eegbench.store.entry import read_entry
from eegbench.validity.judge import is_held_out, judge


def default_protocols(
    setups: Sequence[Setup], seeds: Sequence[int], engine: Engine
) -> list[list[Choice[Protocol]]]:
    """Return for each method its paper's protocol, and one that all of them have in common.

    That is the strictest one that is measured to hold the data out, for every method and seed.
    """

    def holds_out(protocol: Choice[Protocol], among: Sequence[Setup]) -> bool:
        """Raises ``UnsupportedError`` if the protocol does not fit the data."""
        verdicts = [_is_held_out(Experiment(s, protocol, n), engine) for s in among for n in seeds]
        return all(verdicts)

    strictest, is_sound = None, False
    for protocol in engine.registry.held_out_protocols():
        try:
            is_sound = holds_out(protocol, setups)
        except UnsupportedError:
            continue
        strictest = protocol if is_sound else strictest or protocol
        if is_sound:
            break
    found = []
    for setup in setups:
        name = setup.method.offer.protocol
        papers = engine.registry.choose(Protocol, name) if name else None
        if papers and strictest:
            try:
                holds_out(papers, [setup])
            except UnsupportedError as error:
                whose = f" for {setup.method}" * (len(setups) > 1)
                message = f"The paper's protocol is left out{whose}. {error}"
                warnings.warn(message, DataWarning, stacklevel=1)
                papers = None
        found.append(list({str(each): each for each in (papers, strictest) if each}.values()))
    if not is_sound:
        message = f"No held-out protocol fits {setups[0].data.dataset} ({setups[0].data.task})"
        if not all(found):
            raise UnsupportedError(f"{message}. Add trials or subjects, or name a --protocol.")
        tried = f": {strictest} can be run, but does not hold this data out" * bool(strictest)
        warnings.warn(f"{message}{tried}.", DataWarning, stacklevel=1)
    return found


def _is_held_out(experiment: Experiment, engine: Engine) -> bool:
    if entry := read_entry(experiment.cache_path(engine)):
        return is_held_out(entry.meta["shared"], entry.meta["caveats"], False)
    table = experiment.setup.table
    return judge(Split.of(table, make_folds(experiment.protocol, table, experiment.seed))).held_out
