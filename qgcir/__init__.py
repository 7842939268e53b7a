"""Compile graph partitioning problems for quantum annealers and circuits."""

from pathlib import Path

from qgcir.diagnostics import Diagnostic, QgcError, QgcWarning

__version__ = "0.1.0"

# In a checkout, passes/ and grammars/ stand beside this package rather than inside it.
if not (Path(__file__).parent / "passes").is_dir():
    __path__.append(str(Path(__file__).parent.parent))

__all__ = ["Diagnostic", "QgcError", "QgcWarning"]
