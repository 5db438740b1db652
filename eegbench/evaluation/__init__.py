"""An evaluation as plain data: windows, labels, folds and predictions. It knows no plugin."""
