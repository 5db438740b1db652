"""The audit: measurements that say whether a score can be believed, and why."""
