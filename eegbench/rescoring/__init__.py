"""``eegbench score``: our scores and judgement for predictions that were made elsewhere."""
