"""Maps of when, in which band and at which electrodes a label can be read."""
