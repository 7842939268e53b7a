"""The choice of QAOA angles, judged by simulations that share no code with it."""

import itertools
import time

import networkx as nx
import pytest

import qgcir
from qgcir.qaoa import sample_qaoa


def test_a_past_deadline_leaves_the_ramp_and_still_samples():
    out = qgcir.compile(qgcir.from_networkx(nx.petersen_graph(), "max-cut"), "qiskit")
    report = sample_qaoa(out, shots=50, seed=1, deadline=time.monotonic()).report
    assert (report["angles_from"], report["shots"]) == ("ramp", 50)
    assert report["angles"]["beta"] == pytest.approx([-5 / 12, -3 / 12, -1 / 12])


def test_a_deadline_keeps_the_best_angles_so_far(monkeypatch):
    from qiskit.quantum_info import Statevector

    out = qgcir.compile(qgcir.from_networkx(nx.petersen_graph(), "max-cut"), "qiskit")
    clock = itertools.count()
    monkeypatch.setattr("qgcir.qaoa.descent.time", type("Clock", (), {"monotonic": clock.__next__}))
    report = sample_qaoa(out, seed=1, deadline=12).report
    assert (report["angles_from"], report["simulator_runs"]) == ("optimised", 12 + 1)
    chosen, ramp = (
        Statevector(out.qaoa(3, angles)).expectation_value(out.hamiltonian()).real
        for angles in (report["angles"], "ramp")
    )
    assert chosen < ramp
