"""From a method and trials to an evaluation: windows, features, splits and fits."""
