"""Everything that follows from an evaluation's predictions: metrics, chance and intervals."""
