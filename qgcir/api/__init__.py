"""What `import qgcir` offers. It reports warnings through Python's `warnings`."""

from qgcir.api.functions import compile, from_networkx, load, parse

__all__ = ["compile", "from_networkx", "load", "parse"]
