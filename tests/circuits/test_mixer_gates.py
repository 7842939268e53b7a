"""The gates for one set of codes, against the matrices that define them."""

from itertools import combinations, product

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from scipy.linalg import expm

import qgcir
from qgcir.circuits.mixers import CodeSet, code_sets, mixer, start_state
from qgcir.testing import lower

BETA = 0.37


def circuit_of(tiles, width):
    circuit = QuantumCircuit(width)
    for step, rows in tiles:
        angles = [] if step.angle is None else [step.angle * (BETA if step.free else 1)]
        getattr(circuit, step.name)(*angles, *rows.T.tolist())
    return circuit


def one_set(codes):
    codes = np.array(codes, dtype=np.int8)
    return [CodeSet(codes, np.arange(codes.shape[1])[None])]


def binary(numbers, width):
    return [[number >> bit & 1 for bit in range(width)] for number in numbers]


def assert_same_but_for_phase(found, expected):
    assert np.allclose(found, expected * np.vdot(expected, found) / np.vdot(expected, expected))
    assert np.isclose(np.linalg.norm(found), np.linalg.norm(expected))


def assert_prepares_and_mixes(codes):
    sets, (count, width) = one_set(codes), np.shape(codes)
    states = np.array(codes) @ (1 << np.arange(width))
    start = Statevector(circuit_of(start_state(sets), width)).data
    assert np.allclose(start[states], count**-0.5)
    block = Operator(circuit_of(mixer(sets), width)).data[np.ix_(states, states)]
    assert_same_but_for_phase(block, expm(-1j * BETA * (2 / count - np.eye(count))))


def test_every_set_of_codes_on_three_bits():
    for count in range(1, 9):
        for numbers in combinations(range(8), count):
            assert_prepares_and_mixes(binary(numbers, 3))


def test_random_sets_on_more_bits():
    generator = np.random.default_rng(0)
    for width, count in product((4, 5), (2, 3, 5, 9, 15)):
        assert_prepares_and_mixes(binary(generator.permutation(1 << width)[:count], width))


@pytest.mark.parametrize("labels", range(2, 8))
def test_one_hot_and_domain_wall_need_only_neighbours(labels):
    one_hot, walls = np.eye(labels, dtype=int), np.tri(labels, labels - 1, -1, dtype=int)
    for codes, start, mixing in (
        (one_hot, 2 * labels - 3, 4 * labels - (4 if labels % 2 else 6)),
        (walls, labels - 2, 4 * labels - 8),
    ):
        assert_prepares_and_mixes(codes)
        for tiles, count in ((start_state(one_set(codes)), start), (mixer(one_set(codes)), mixing)):
            assert tiles.two_qubit_gates == len(tiles.pairs) == count
            assert (abs(np.diff(tiles.pairs)) == 1).all()


@pytest.mark.parametrize("labels", range(2, 6))
def test_the_one_hot_mixer_is_xy_on_all_pairs(labels):
    terms = [(p, pair, 1 / labels) for pair in combinations(range(labels), 2) for p in ("XX", "YY")]
    expected = expm(-1j * BETA * SparsePauliOp.from_sparse_list(terms, labels).to_matrix())
    found = Operator(circuit_of(mixer(one_set(np.eye(labels))), labels)).data
    states = 1 << np.arange(labels)
    assert_same_but_for_phase(found[:, states], expected[:, states])


@pytest.mark.parametrize("scheme", ["log", "one-hot", "domain-wall"])
def test_the_start_state_has_each_allowed_labelling_once(scheme):
    problem = qgcir.parse(
        "graph { a -- b; b -- c }; labels <= { p, q, r, s, t }; on edges { alpha = 1 }\n"
        "on a { allow q, s }; on b { forbid q }; on c { allow t }"
    )
    model = lower(problem, f"constrain{{scheme={scheme}}}")
    state = Statevector(circuit_of(start_state(code_sets(model)), model.size)).data
    reached = np.flatnonzero(abs(state) > 1e-9)
    bits = np.column_stack([binary(reached, model.size), [[1, 0]] * len(reached)])
    labellings = model.code.read(bits[:, model.registers]).tolist()
    assert sorted(map(tuple, labellings)) == list(product((1, 3), (0, 2, 3, 4), (4,)))
    assert np.allclose(state[reached], 8**-0.5)
