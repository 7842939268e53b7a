"""The block IR, with all that a pass needs to read and build it."""

from qgcir.base.exact import Rationals
from qgcir.ir.block import ONE, ZERO, Block, Constraint, Role, Tiling, bind
from qgcir.ir.circuit import Circuit, Gate, Layout
from qgcir.ir.codes import SCHEMES
from qgcir.ir.features import Feature
from qgcir.ir.model import Charge, Guarantee, Model, Reason, Stage, Variables
from qgcir.ir.polynomial import Polynomial, Template, slots, total
from qgcir.ir.records import Gather, ReadLabels, Record, Reinsert
from qgcir.ir.terms import Terms, check_terms, expand

__all__ = [
    "ONE",
    "SCHEMES",
    "ZERO",
    "Block",
    "Charge",
    "Circuit",
    "Constraint",
    "Feature",
    "Gate",
    "Gather",
    "Guarantee",
    "Layout",
    "Model",
    "Polynomial",
    "Rationals",
    "ReadLabels",
    "Reason",
    "Record",
    "Reinsert",
    "Role",
    "Stage",
    "Template",
    "Terms",
    "Tiling",
    "Variables",
    "bind",
    "check_terms",
    "expand",
    "slots",
    "total",
]
