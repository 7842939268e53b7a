"""Checks for a model that leaves its codes to the mixer."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qgcir.base.exact import Array, Rationals
from qgcir.circuits.mixers import Tile, Tiles
from qgcir.circuits.mixers.mixing import Mixing
from qgcir.circuits.stream import Gates
from qgcir.compiler.checking.spot_checks import Check
from qgcir.encodings.base import allowed_labels
from qgcir.encodings.registry import find_encoding
from qgcir.ir import Block, Model, Role, Terms, bind, expand
from qgcir.targets.program import Program

_WIDEST_TILE = 14
_BETA = 0.4


def covered_terms(model: Model, terms: Terms) -> Terms:
    """The model's `terms` over bits, with what its guarantee leaves out lifted above the rest."""
    if model.mixer != "codes":
        return terms
    encoding, allowed = find_encoding(model.scheme), allowed_labels(model)
    lift = 1 + sum(abs(values).sum() for _, values in terms.by_degree.values())
    weights = Rationals.full(model.problem.size, lift)
    blocks = [tiling.weighted(weights, Role.ENCODING) for tiling in encoding.validity(model)]
    for label, barred in enumerate(~allowed.T):
        template, rows = encoding.holds(model, label)
        blocks += bind(Block(template, rows[barred], weights[barred], Role.RULE), repeats=True)
    return expand(model.over_bits().with_blocks(blocks))


def mixing_checks(program: Program) -> Iterator[Check]:
    """Simulate the gates of each register apart, with any qubits that they pass."""
    layer = program.model.circuit
    if layer is None or program.model.mixer != "codes":
        return
    ends = dict.fromkeys(program.mixings)
    claim = "the start state is the even sum of all valid codes, and the mixer keeps to them"
    tiles = [tile for end in ends for tile in (*end.start.tiles, *end.mixer.tiles)]
    if any(tile.rows.shape[1] > _WIDEST_TILE for tile in tiles):
        yield Check("not checked", f"{claim}: a register spans over {_WIDEST_TILE} qubits")
    else:
        yield Check.of(all(_is_right(program, end) for end in ends), claim)
    if layer.couplers is not None:
        known = set(map(frozenset, layer.couplers.tolist()))
        coupled = set(map(frozenset, Tiles(tiles).pairs.tolist())) <= known
        claim = "each of their two-qubit gates is on a working coupler"
        yield Check.of(coupled, claim)


def _is_right(program: Program, mixing: Mixing) -> bool:
    registers = {
        tuple(mixing.places[variable] for variable in row): found.codes
        for found in program.mixed_sets
        for row in found.rows.tolist()
    }
    by_first = {qubits[0]: qubits for qubits in registers}
    for tiles, mixes in ((mixing.start, False), (mixing.mixer, True)):
        served = []
        for tile in tiles.tiles:
            own = [by_first.get(row[0], ()) for row in tile.rows.tolist()]
            if not own[0] or tile.rows[:, : len(own[0])].tolist() != list(map(list, own)):
                return False
            served += own
            kinds = {id(registers[qubits]): registers[qubits] for qubits in own}
            if not all(_acts_right(tile, codes, mixes) for codes in kinds.values()):
                return False
        if sorted(served) != sorted(registers):
            return False
    return True


def _acts_right(tile: Tile, codes: Array, mixes: bool) -> bool:
    """On a random state, which the qubits that the tile only passes must keep."""
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import Statevector

    from qgcir.targets.qiskit import write

    qubits, width = tile.rows.shape[1], codes.shape[1]
    valid = codes @ (1 << np.arange(width))
    before, after = np.zeros((2, 1 << qubits - width, 1 << width), dtype=complex)
    drawn = np.random.default_rng(0).normal(size=(len(before), len(valid), 2)) @ [1, 1j]
    if mixes:
        before[:, valid] = drawn
        after[:, valid] = drawn + (np.exp(-2j * _BETA) - 1) * drawn.mean(axis=1, keepdims=True)
    else:
        before[:, :1], after[:, valid] = drawn[:, :1], drawn[:, :1] / np.sqrt(len(valid))
    alone = Tiles([Tile(np.arange(qubits)[None], tile.steps)])
    circuit = write(QuantumCircuit(qubits), [Gates.of_tiles(alone, _BETA)])
    overlap = np.vdot(after, Statevector(before.ravel()).evolve(circuit).data)
    return bool(np.isclose(abs(overlap), np.vdot(after, after).real, rtol=1e-10))
