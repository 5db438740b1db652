"""General decoders, each with one default for all data."""
