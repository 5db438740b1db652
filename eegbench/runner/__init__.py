"""Planning work, running it here or on a cluster, and resuming it from the cache."""
