"""A solver of your own, in one file: steepest descent from random bits.

qgcc examples/problem.qgp --solve --load-pass examples/own_solver.py --sampler steepest
"""

from dwave.samplers import SteepestDescentSolver

from qgcir.solving.solver import DimodSampler


class Steepest(DimodSampler):
    name = "steepest"
    takes = "quadratic"

    def sample_model(self, model, reads, seed):
        return SteepestDescentSolver().sample(model, num_reads=reads, seed=seed)
