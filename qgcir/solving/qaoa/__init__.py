"""Run QAOA on a compiled model: on a simulator, or through a Qiskit sampler."""

from qgcir.solving.qaoa.choice import choose_angles
from qgcir.solving.qaoa.sampling import QaoaRun, sample_qaoa

__all__ = ["QaoaRun", "choose_angles", "sample_qaoa"]
