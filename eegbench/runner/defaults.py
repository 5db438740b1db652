"""The protocols of a run that names none."""

import warnings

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


def default_protocols(setup: Setup, seed: int, engine: Engine) -> list[Choice[Protocol]]:
    """Return the paper's protocol, and the strictest one that is measured to hold data out."""

    def holds_out(protocol: Choice[Protocol]) -> bool:
        """Raises ``UnsupportedError`` if the protocol does not fit the data."""
        if entry := read_entry(Experiment(setup, protocol, seed).cache_path(engine)):
            return is_held_out(entry.meta["shared"], entry.meta["caveats"], False)
        return judge(Split.of(setup.table, make_folds(protocol, setup.table, seed))).held_out

    strictest, is_sound = None, False
    for protocol in engine.registry.held_out_protocols():
        try:
            is_sound = holds_out(protocol)
        except UnsupportedError:
            continue
        strictest = protocol if is_sound else strictest or protocol
        if is_sound:
            break
    name = setup.method.offer.protocol
    papers = engine.registry.choose(Protocol, name) if name else None
    if papers and strictest:
        try:
            holds_out(papers)
        except UnsupportedError as error:
            warnings.warn(f"The paper's protocol is left out. {error}", DataWarning, stacklevel=1)
            papers = None
    if not is_sound:
        message = f"No held-out protocol fits {setup.data.dataset} ({setup.data.task})"
        if not (papers or strictest):
            raise UnsupportedError(f"{message}. Add trials or subjects, or name a --protocol.")
        tried = f": {strictest} can be run, but does not hold this data out" * bool(strictest)
        warnings.warn(f"{message}{tried}.", DataWarning, stacklevel=1)
    return list({str(each): each for each in (papers, strictest) if each}.values())
