"""Keys, and the work that is cached under them. Nothing is pickled."""
