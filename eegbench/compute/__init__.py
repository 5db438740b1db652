"""The numerical work that runs in workers. Its source is part of every cache key."""
