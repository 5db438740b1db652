"""The one judge of a split: what it shares, its caveats, and whether it holds data out.

It reads the table of windows, the labels and the folds. It needs no signal and no fit.
"""
