"""The examples of VQE and of imaginary time, beside brute force."""

import re
import runpy

import networkx as nx
import numpy as np
import pytest
from checkout import EXAMPLES
from circuits.circuit_checks import energies, weighted
from oracles import decision, optimum_of
from qiskit.quantum_info import Statevector

import qgcir


@pytest.mark.parametrize("name", ["vqe_coloring", "imaginary_time_cut"])
def test_an_example_reaches_the_optimum(name, capsys):
    found = runpy.run_path(EXAMPLES / f"{name}.py", run_name="__main__")
    optimum = optimum_of(found["compiled"].problem)
    assert found["solution"].feasible
    assert found["solution"].objective == optimum
    # The best of 100 random shots could do that too, but their mean energy could not.
    energy = re.search(r"energy (\S+)", capsys.readouterr().out)[1]
    assert float(energy) == pytest.approx(optimum, abs=0.05)


def test_imaginary_time_follows_the_exact_evolution():
    evolve = runpy.run_path(EXAMPLES / "imaginary_time_cut.py")["evolve"]
    compiled = qgcir.compile(qgcir.from_networkx(weighted(nx.path_graph(4)), "max-cut"), "qiskit")
    exact = np.exp(-0.3 * energies(compiled))
    exact /= np.linalg.norm(exact)
    state = Statevector(evolve(compiled.hamiltonian(), time=0.3, steps=20)).data
    assert abs(exact @ state) ** 2 > 0.97 > 0.7 > exact.sum() ** 2 / len(exact)


def test_imaginary_time_colours_with_terms_of_high_degree():
    evolve = runpy.run_path(EXAMPLES / "imaginary_time_cut.py")["evolve"]
    compiled = qgcir.compile(decision(nx.complete_graph(3), 3), "qiskit")
    chances = Statevector(evolve(compiled.hamiltonian(), time=10, steps=40)).probabilities()
    assert chances[np.isclose(energies(compiled), 0)].sum() > 0.95
