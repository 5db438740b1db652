from .compiling import compiled
from .forest import ExtraTrees, RandomForest
from .network import Network
from .validation import inner_folds

__all__ = ["ExtraTrees", "Network", "RandomForest", "compiled", "inner_folds"]
