"""Tested trials whose samples are also those of another trial, which is trained on."""

import numpy as np

from eegbench.auditing.case import Case, Check
from eegbench.auditing.records import Copies, Outcome
from eegbench.validity.sharing import trained_copies
from eegbench.wording import share_of

_PAIRS_KEPT = 20


def run(case: Case) -> Outcome:
    split, data = case.validation.split, case.setup.data
    twins = trained_copies(split)
    rows = np.column_stack([split.trial[split.rows], twins])[twins >= 0]
    names = [
        f"subject {source.recording.subject}, session {source.recording.session}, "
        f"'{cut.label}' at {cut.onset / data.info.sfreq:g} s"
        for source, cut in data.trials()
    ]
    numbers = np.unique(np.sort(split.trials["trial"].to_numpy()[rows], axis=1), axis=0)
    pairs = [(names[first], names[second]) for first, second in numbers]
    copies = Copies(len(rows) / len(twins), int((data.table["content"] >= 0).sum()), pairs)
    if not pairs:
        remark = "No copy crosses the split, though some trials are copies of others."
        message = "No tested trial has a copy in training."
        return Outcome(message, copies=copies, remark=remark * bool(copies.n_trials_with_a_copy))
    message = (
        f"{share_of(copies.share)} of test windows come from a trial that has a copy in training; "
        f"for one, {pairs[0][0]} is also {pairs[0][1]}."
    )
    behind = {"share": copies.share, "pairs": pairs[:_PAIRS_KEPT]}
    return Outcome(message, "duplicate-data", behind, copies=copies)


CHECK = Check("duplicates", "Copies of trials", run, is_control=False)
