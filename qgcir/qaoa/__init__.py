"""QAOA on a compiled model: its angles, its simulation and its sampling."""

from qgcir.qaoa.angles import Angles, ramp_angles
from qgcir.qaoa.sampling import QaoaRun, sample_qaoa

__all__ = ["Angles", "QaoaRun", "ramp_angles", "sample_qaoa"]
