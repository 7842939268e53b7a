"""Run QAOA on a compiled model: on a simulator, or through a Qiskit sampler."""

from qgcir.qaoa.sampling import QaoaRun, sample_qaoa

__all__ = ["QaoaRun", "sample_qaoa"]
