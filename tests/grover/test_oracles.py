"""An oracle's gates, against the objective of what each state decodes to."""

import io
import math
from fractions import Fraction
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from oracles import decision, optimum_of, value_of
from qiskit import qpy, transpile
from qiskit.quantum_info import Statevector

import qgcir
from qgcir.circuits.oracles.oracle import Oracle
from qgcir.compiler.checking.oracle import traced_phases
from qgcir.encodings import TableEncoding, register_encoding
from qgcir.solving.solvers.grover import Amplifier, state_values
from qgcir.targets.oracle_form import generic_oracle
from qgcir.targets.qiskit import layer_circuit
from qgcir.testing.strategies import problems

ENCODINGS = ("log", "log", "one-hot", "domain-wall")
TRIANGLE = "graph { a -- b [weight = 2]; b -- c; a -- c [weight = -3] }\n"


def drawn(examples):
    checks = list(HealthCheck)
    return settings(
        max_examples=examples, derandomize=True, deadline=None, suppress_health_check=checks
    )


def all_bits(size):
    return np.array([bits[::-1] for bits in product((0, 1), repeat=size)], dtype=np.int8)


def objectives(out):
    """For each state, by the plain reference; None where it is infeasible."""
    labellings = out.decoder.labellings(all_bits(out.model.size)).tolist()
    known = {labels: value_of(out.problem, labels) for labels in set(map(tuple, labellings))}
    return [known[tuple(labels)] for labels in labellings]


def signs(values, threshold):
    return np.array([-1 if value is not None and value < threshold else 1 for value in values])


def assert_negates(circuit, expected):
    """The amplitudes differ, so that no permutation of the states could pass."""
    before = np.zeros(2**circuit.num_qubits, dtype=complex)
    before[: len(expected)] = np.arange(1, len(expected) + 1) + 1j * len(expected)
    before /= np.linalg.norm(before)
    after = Statevector(before).evolve(circuit).data
    before[: len(expected)] *= expected
    assert np.abs(after - before).max() < 1e-9


def draw_case(data, vertices, labels):
    limited, tables = data.draw(st.booleans()), data.draw(st.booleans())
    problem = data.draw(problems(vertices, labels, limited=limited, tables=tables))
    opt, encoding = data.draw(st.sampled_from((1, 1, 2))), data.draw(st.sampled_from(ENCODINGS))
    return qgcir.compile(problem, "grover", opt, encoding)


def draw_threshold(data, values):
    met = sorted(set(values) - {None}) or [0]
    return data.draw(st.sampled_from(met)) + data.draw(st.sampled_from((Fraction(1, 999), 0, 500)))


@drawn(45)
@given(st.data())
def test_by_state_vector_it_negates_the_right_states_and_restores_its_ancillas(data):
    out = draw_case(data, 4, 4)
    assume(out.model.size and out.report["qubits"] <= 13)
    values = objectives(out)
    threshold = draw_threshold(data, values)
    circuit = out.oracle(threshold)
    assert circuit.num_qubits == out.report["qubits"]
    assert_negates(circuit, signs(values, threshold))


@drawn(150)
@given(st.data())
def test_wider_oracles_mark_the_right_states_and_the_simulation_marks_the_same(data):
    out = draw_case(data, 5, 5)
    assume(out.model.size <= 10 and not out.tolerance)
    values, oracle = objectives(out), Oracle(out.model)
    assert min(set(values) - {None}, default=None) == optimum_of(out.problem)
    threshold = draw_threshold(data, values)
    level = oracle.scale.level(threshold)
    phases = traced_phases(oracle.circuit(level), all_bits(out.model.size))
    assert np.allclose(phases, signs(values, threshold))
    assert np.array_equal(np.concatenate([*state_values(out)]) < level, phases.real < 0)


@pytest.mark.parametrize("labels", range(1, 10))
def test_spare_codes_are_judged_as_they_decode(labels):
    names = ", ".join(f"k{label}" for label in range(labels))
    rule = f"on a {{ forbid k{labels - 1} }}" if labels > 1 else ""
    spec = f"graph {{ a -- b }}; labels <= {{ {names} }}; on edges {{ alpha = -1 }}; {rule}"
    out = qgcir.compile(qgcir.parse(spec), "grover")
    solutions = [out.decode(bits) for bits in all_bits(out.model.size)]
    assert {solution.labels["b"] for solution in solutions} == set(names.split(", "))
    values = [solution.objective if solution.feasible else None for solution in solutions]
    assert_negates(out.oracle(0), signs(values, 0))


def test_labels_are_paid_for_though_presolve_took_the_clique_away():
    graph = nx.disjoint_union(nx.complete_graph(3), nx.cycle_graph(4))
    spec = "lambda = 1; labels <= 4; on edges { require different }"
    spec += "".join(f"; on {pair} {{ alpha = -1 }}" for pair in ("3 -- 4", "3 -- 5", "4 -- 6"))
    pipeline = "tight-bounds,remove-low-degree,constrain"
    out = qgcir.compile(qgcir.parse(spec, graph=graph), "grover", pipeline=pipeline)
    assert (out.model.problem.size, out.model.problem.paid, out.model.labels) == (4, 3, 4)
    values, oracle = objectives(out), Oracle(out.model)
    for threshold in (1, 2, 3, 4, 5):
        circuit = oracle.circuit(oracle.scale.level(threshold))
        assert np.allclose(traced_phases(circuit, all_bits(8)), signs(values, threshold))


def test_an_encoding_from_outside():
    @register_encoding
    class Even(TableEncoding):
        name = "even"

        def codes(self, labels):
            return [(0, 1, 1), (1, 0, 1), (1, 1, 0)][:labels]

    problem = qgcir.parse("graph { a -- b }; labels <= 3; on edges { require different }")
    out = qgcir.compile(problem, "grover", encoding="even")
    assert_negates(out.oracle(1), signs(objectives(out), 1))


def test_a_solutions_own_objective_is_not_below_itself():
    # The double for 5/6 lies above that fraction.
    spec = (
        "graph { a -- b -- c }; labels <= 2; on a -- b { alpha = 5/6 }; on b -- c { alpha = -1/3 }"
    )
    out = qgcir.compile(qgcir.parse(spec), "grover")
    shown = [out.decode(bits).objective for bits in all_bits(3)]
    above = [math.nextafter(value, 9) for value in set(shown)]
    for threshold in (*set(shown), *above, -math.inf, math.inf, 1e300, -(10**400), np.int64(0)):
        assert_negates(out.oracle(threshold), signs(shown, threshold))
    for wrong in (math.nan, "low", [1], 1j):
        with pytest.raises(qgcir.QgcError, match="threshold must be a number"):
            out.oracle(wrong)


def test_an_oracle_that_marks_nothing_is_as_wide_as_the_others():
    out = qgcir.compile(decision(nx.path_graph(3), 2), "grover")
    assert out.oracle(0).num_qubits == out.oracle(1).num_qubits == out.report["qubits"]
    assert_negates(out.oracle(0), np.ones(8))


def test_a_model_without_variables_has_a_global_phase():
    out = qgcir.compile(qgcir.from_networkx(nx.complete_graph(3)), "grover", 2)
    assert out.report["qubits"] == 0
    assert [out.oracle(threshold).global_phase for threshold in (3, 3.5)] == [0, math.pi]
    assert out.solve(heuristic=False).found_by == "presolve"


def test_rounded_costs_say_so_and_stay_within_the_tolerance():
    spec = "labels <= 3; lambda = 0.31830988618; on edges { alpha = weight * 1.41421356237 }"
    problem = qgcir.parse(TRIANGLE + spec + "; on a -- b { beta = 0.57721566 }")
    with pytest.warns(qgcir.QgcWarning, match="rounded to 12 bits"):
        assert qgcir.compile(problem, "grover").report["guarantee"] == "feasible"
    exact = qgcir.compile(problem, "grover", cost_bits=64)
    assert (exact.report["guarantee"], exact.tolerance, exact.warnings) == ("optimal", 0, ())
    coarse = qgcir.compile(problem, "grover", cost_bits=3)
    assert 0 < coarse.report["tolerance"] < 1
    for out in (exact, coarse):
        values, oracle = objectives(out), Oracle(out.model)
        for threshold in set(values):
            circuit = oracle.circuit(oracle.scale.level(threshold))
            found = traced_phases(circuit, all_bits(out.model.size)).round(9)
            assert (signs(values, threshold + out.tolerance) <= found).all()
            assert (found <= signs(values, threshold - out.tolerance)).all()
        assert qgcir.verify(out).ok


def test_the_reports_counts_are_those_of_both_circuits():
    out = qgcir.compile(
        qgcir.parse(TRIANGLE + "labels <= 3; on edges { alpha = weight }"), "grover"
    )
    generic = generic_oracle(out)
    theirs = layer_circuit(generic.circuit(generic.scale.level(0)), math.pi, "generic")
    for circuit, counts in ((out.oracle(0), out.report), (theirs, out.report["generic"])):
        assert (circuit.num_qubits, circuit.size()) == (counts["qubits"], counts["gates"])
        lowered = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
        assert lowered.count_ops()["cx"] == circuit.count_ops()["cx"] == counts["cnots"]
    hubo = qgcir.compile(out.problem, "hubo").hubo
    assert_negates(theirs, signs(hubo.energies((all_bits(6), range(6))), 0))


def test_a_pair_takes_gates_in_proportion_to_its_bits_and_not_its_monomials():
    reports = [qgcir.compile(decision(nx.petersen_graph(), k), "grover").report for k in (4, 16)]
    assert reports[1]["cnots"] < 3 * reports[0]["cnots"]
    assert reports[1]["generic"]["cnots"] > 16 * reports[0]["generic"]["cnots"]
    assert [report["ancillas"] for report in reports] == [5, 5]


def test_the_simulated_chances_are_those_of_the_written_search(tmp_path):
    out = qgcir.compile(
        qgcir.parse(TRIANGLE + "labels <= 3; on edges { alpha = weight }"), "grover"
    )
    marked = signs(objectives(out), -1) < 0
    amplifier, level = Amplifier(next(state_values(out))), Oracle(out.model).scale.level(-1)
    for iterations in range(3):
        files = out.files("s.grover.qpy", threshold=-1, iterations=iterations, measure=False)
        (circuit,) = qpy.load(io.BytesIO(next(iter(files.values()))))
        chance = amplifier.chance(level, iterations)
        expected = np.where(marked, chance / marked.sum(), (1 - chance) / (~marked).sum())
        assert np.allclose(Statevector(circuit).probabilities(range(6)), expected)
        rng = np.random.default_rng(iterations)
        hits = marked[[amplifier.measure(level, iterations, rng) for _ in range(1000)]]
        assert abs(hits.mean() - chance) < 0.05


@pytest.mark.parametrize(("target", "name"), [("grover", "layers"), ("qiskit", "threshold")])
def test_saving_refuses_another_targets_option(tmp_path, target, name):
    out = qgcir.compile(qgcir.parse("graph cycle(3); labels <= 2; on edges { alpha = 1 }"), target)
    with pytest.raises(qgcir.QgcError, match=f"has no `{name}`"):
        out.save(tmp_path / "out.qpy", **{name: 1})
