"""Describing a dataset, and finding what would spoil a benchmark on it."""
