"""Start states and mixers that keep to valid codes, as gates independent of any library.

`start_state(code_sets(model))` prepares all the valid codes of any encoded model evenly.
"""

from qgcir.circuits.mixers.code_sets import CodeSet, code_sets, free_bits
from qgcir.circuits.mixers.constructions import mixer, start_state
from qgcir.circuits.mixers.steps import Step, Tile, Tiles

__all__ = ["CodeSet", "Step", "Tile", "Tiles", "code_sets", "free_bits", "mixer", "start_state"]
