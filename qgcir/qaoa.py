"""Run QAOA on a compiled model: on a simulator, or through a Qiskit sampler."""

from qgcir.solving.qaoa import QaoaRun, choose_angles, sample_qaoa

__all__ = ["QaoaRun", "choose_angles", "sample_qaoa"]
