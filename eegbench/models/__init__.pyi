from .forest import ExtraTrees, RandomForest
from .network import Network

__all__ = ["ExtraTrees", "Network", "RandomForest"]
