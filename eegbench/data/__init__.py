"""Opening a dataset: its recordings listed, checked and identified by content."""
