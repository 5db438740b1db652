"""Everything derived from predictions: metrics, intervals, and what a split shares."""
