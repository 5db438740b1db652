"""What several methods need, for any plugin to use. Each name loads on first use.

This package's source is in the key of every feature and fold.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
