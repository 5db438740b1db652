"""Results side by side: their means over seeds, and paired tests between methods."""
