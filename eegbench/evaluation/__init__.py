"""A split with its predictions, its judgement and metrics, and the score record."""
