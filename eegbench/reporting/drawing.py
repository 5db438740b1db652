"""Where scripts/headline.py finds ``Plot``."""

from eegbench.drawing import Plot

__all__ = ["Plot"]
