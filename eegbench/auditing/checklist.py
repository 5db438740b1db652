"""The checks, in the order in which they run."""

from eegbench.auditing.checks import (
    duplicates,
    eyes,
    lengths,
    memory,
    muscle,
    offsets,
    onset,
    order,
    precue,
    selection,
    sharing,
    shuffled,
)

CHECKS = (
    sharing.CHECK,
    duplicates.CHECK,
    selection.CHECK,
    order.CHECK,
    lengths.CHECK,
    offsets.CHECK,
    eyes.CHECK,
    muscle.CHECK,
    onset.CHECK,
    precue.CHECK,
    shuffled.CHECK,  # It takes what is left of the budget.
    memory.CHECK,  # Last, since a model that does remember keeps the wrong labels that it is shown.
)
