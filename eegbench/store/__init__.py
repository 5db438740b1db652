"""The cache and stored results. Every write is atomic, and nothing is pickled."""
