"""How a label is held in bits. To add a way, subclass `TableEncoding` and register it."""

from qgcir.encodings.base import Encoding, InvalidCode, Mismatch
from qgcir.encodings.registry import register_encoding
from qgcir.encodings.table import TableEncoding

__all__ = ["Encoding", "InvalidCode", "Mismatch", "TableEncoding", "register_encoding"]
