"""Measurements that say whether a score can be believed, and why."""
