"""Choose the angles of a QAOA circuit, and run it on a simulator or through a Qiskit sampler.

QAOA is from Farhi, Goldstone and Gutmann, "A quantum approximate optimization algorithm". It starts
in an even superposition, and each layer applies exp(-i gamma H), then exp(-i beta mixer). We choose
the angles classically, to lower the mean energy, so that no shots are spent on the search.
For example, two vertices that should differ have H = Z Z. After one layer its mean is
sin(4 beta) sin(2 gamma), so with gamma = pi/4 and beta = -pi/8 every shot cuts the edge.

A search starts from a linear ramp, which is an anneal in steps (Sack and Serbyn, "Quantum annealing
initialization of the quantum approximate optimization algorithm"), and goes on by BFGS in
`descent`. `choice` picks what gives it the mean energy. Up to 24 qubits that is a `simulation` of
the whole `statevector`. For a `wide` circuit, light cones or small subgraphs stand in.

`sampling` then draws the shots: from the simulation, or as `jobs` on a backend, after `fitting`.
"""

from qgcir.solving.qaoa.choice import choose_angles
from qgcir.solving.qaoa.sampling import QaoaRun, sample_qaoa

__all__ = ["QaoaRun", "choose_angles", "sample_qaoa"]
