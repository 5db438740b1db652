"""What users give in place of a name: estimators, arrays, MNE's objects, splitters and folds."""
