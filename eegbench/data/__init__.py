"""Anything that a user has, turned into checked trials."""
