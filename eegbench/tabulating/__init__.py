"""``eegbench table``: results as a table for a paper, with what must be said beside it."""
