"""The kinds of term that a problem is made of, one in each module."""

from qgcir.problems.terms.base import Kind
from qgcir.problems.terms.label_count import LabelCount
from qgcir.problems.terms.pair_tables import PairTables
from qgcir.problems.terms.sharing import Sharing
from qgcir.problems.terms.sizes import Sizes
from qgcir.problems.terms.vertex_tables import VertexTables

__all__ = ["FEATURES", "KINDS", "Kind"]

# In the order of IR text.
KINDS: tuple[type[Kind], ...] = (Sharing, LabelCount, VertexTables, PairTables, Sizes)
FEATURES = {name: about for kind in KINDS for name, about in kind.features.items()}
