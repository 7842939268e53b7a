"""`--mixer codes`: whole circuits by state vector, and what the guarantee then says."""

import json
import warnings
from dataclasses import dataclass, replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from circuits.circuit_checks import (
    FORMATS,
    energies,
    on_device,
    reloaded,
    state_of,
    two_qubit_steps,
)
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from oracles import decision, optimum_of, value_of
from qiskit.quantum_info import Statevector
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeJakartaV2

import qgcir
from qgcir.base.diagnostics import QgcError, QgcWarning
from qgcir.circuits.mixers import Tiles
from qgcir.compiler.checking.verification import verify
from qgcir.compiler.estimate import estimate
from qgcir.encodings import TableEncoding, register_encoding
from qgcir.ir import Feature, Gather
from qgcir.ir.parser import parse_ir
from qgcir.ir.printer import print_ir
from qgcir.pipeline import Pass, Result
from qgcir.solving.qaoa import sample_qaoa, simulation
from qgcir.targets.qiskit import is_native
from qgcir.testing import problems

ENCODINGS = ("log", "one-hot", "domain-wall")
ANGLES = [(0.3, -0.5), (0.7, -0.2)]
# Each vertex has other labels. Their price takes count bits.
NAMED = """graph { a -- b; b -- c }; labels <= { p, q, r }; on edges { alpha = 2 }; lambda = 1
on a { forbid q }; on c { allow r }"""
# With no penalty, an invalid code would break no rule here.
UNEVEN = "labels <= 3; on edges { alpha = 1 }"


def with_codes(problem, encoding, target="qiskit", **options):
    return qgcir.compile(problem, target, encoding=encoding, mixer="codes", **options)


def triangle():
    return decision(nx.complete_graph(3), 3)


def all_bits(out):
    return np.arange(1 << out.model.size)[:, None] >> np.arange(out.model.size) & 1


def is_valid(out):
    """For each state: whether every register spells a label that its vertex may take."""
    model = out.model
    bits = np.column_stack([all_bits(out), [[1, 0]] * (1 << model.size)])
    valid, pins = np.ones(len(bits), dtype=bool), dict(model.pins.tolist())
    for vertex, register in enumerate(model.registers):
        labels = [c for c in range(model.labels) if [vertex, c] not in model.banned.tolist()]
        codes = model.code.write(
            np.array([pins[vertex]] if vertex in pins else labels), len(register)
        )
        valid &= (bits[:, None, register] == codes).all(axis=2).any(axis=1)
    return valid


def assert_same_state(found, expected):
    assert np.isclose(abs(np.vdot(found, expected)), 1)


def assert_ground_states_are_optima(out):
    values = np.where(is_valid(out), energies(out), np.inf)
    ground = all_bits(out)[np.isclose(values, values.min(), rtol=0, atol=1e-7)]
    if (optimum := optimum_of(out.problem)) is not None:
        labellings = out.decoder.labellings(ground).tolist()
        found = {value_of(out.problem, labels) for labels in labellings}
        assert found == {optimum} if out.report["guarantee"] == "optimal" else None not in found


def assert_keeps_and_reaches(out):
    valid = is_valid(out)
    assert_same_state(state_of(out.qaoa(angles=[(0, 0)])), valid / np.sqrt(valid.sum()))
    circuit = out.qaoa(angles=ANGLES)
    assert np.isclose(np.square(abs(state_of(circuit)[valid])).sum(), 1)
    # The second layer alone, from one valid state.
    second = circuit.copy_empty_like()
    for step in circuit.data[len(out.qaoa(angles=ANGLES[:1]).data) :]:
        second.append(step)
    reached = Statevector.from_int(int(valid.argmax()), len(valid)).evolve(second).data
    assert np.array_equal(abs(reached) > 1e-12, valid)


def drawn(examples):
    def decorate(test):
        some = problems(4, 5) | problems(3, 5, limited=True) | problems(3, 4, tables=True)
        cases = given(some, st.sampled_from(ENCODINGS), st.sampled_from((1, 2, 0)))(test)
        quiet = list(HealthCheck)
        return settings(
            max_examples=examples, derandomize=True, deadline=None, suppress_health_check=quiet
        )(cases)

    return decorate


def small(problem, encoding, opt, most):
    out = with_codes(problem, encoding, opt=opt or int(problem.limited))
    assume(0 < out.model.size <= most and out.has_invalid_states)
    return out


@drawn(80)
def test_random_specs_keep_to_valid_codes_and_their_ground_states_are_optima(
    problem, encoding, opt
):
    out = small(problem, encoding, opt, 11)
    assert out.report["guarantee"] == "optimal" or not opt
    assert "encoding" not in [weight["kind"] for weight in out.report["weights"]]
    assert_ground_states_are_optima(out)
    assert_keeps_and_reaches(out)
    assert verify(out).ok or not opt
    estimated, report = estimate(problem, out.options.opt, "codes")[1][encoding], out.report
    for part in ("start", "mixer"):
        assert estimated[f"{part}_cnots"] == report[f"{part}_two_qubit_gates"]


def assert_as_without_a_device(routed, plain):
    layer, report = routed.model.circuit, routed.report
    couplers = set(map(frozenset, layer.couplers.tolist()))
    starts, firsts, mixers = (
        [entry[f"{part}_two_qubit_gates"] for entry in (report, report["backward"])]
        for part in ("start", "first_layer", "mixer")
    )
    for layers in (1, 2):
        circuit = routed.qaoa(angles=ANGLES[:layers])
        expected = state_of(plain.qaoa(angles=ANGLES[:layers]))
        assert_same_state(state_of(circuit), on_device(expected, routed.layout.final, layer.qubits))
        pairs = [frozenset(qubits) for _, qubits in two_qubit_steps(circuit)]
        assert set(pairs) <= couplers
        around = starts[layers - 1] + sum(mixers[:layers])
        later = (layers - 1) * report["two_qubit_gates"]
        assert len(pairs) == firsts[layers - 1] + later + around


@drawn(12)
def test_random_specs_on_a_device(problem, encoding, opt):
    plain = small(problem, encoding, opt, 8)
    device = ("line:9", "grid:3x3")[plain.model.size % 2]
    routed = with_codes(problem, encoding, opt=plain.options.opt, device=device, effort=1)
    assert_as_without_a_device(routed, plain)
    assert all(check.status == "passed" for check in verify(routed).checks[1:])


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_registers_that_lie_scattered_over_a_device(encoding):
    # Without edges the layer has no gate, so any layout suits it.
    plain = with_codes(decision(nx.empty_graph(2), 5), encoding, bound="none")
    routed = with_codes(plain.problem, encoding, bound="none", device="line:11", effort=1)
    places = np.random.default_rng(1).permutation(11)
    layer = routed.model.circuit
    layer = replace(layer.on_qubits(places, 11), couplers=layer.couplers)
    scattered = replace(routed, model=replace(routed.model, circuit=layer))
    assert scattered.report["mixer_two_qubit_gates"] > plain.report["mixer_two_qubit_gates"]
    assert_as_without_a_device(scattered, plain)
    assert verify(scattered).ok


@pytest.mark.parametrize(("target", "options"), FORMATS)
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_format_gives_the_same_state(encoding, target, options, tmp_path):
    problem = qgcir.parse(NAMED)
    expected = state_of(with_codes(problem, encoding).qaoa(angles=ANGLES))
    out = with_codes(problem, encoding, target)
    circuit = reloaded(out, tmp_path, angles=ANGLES, measure=False, **options)
    assert_same_state(state_of(circuit), expected)
    if options.get("version") == 2:
        return
    free = reloaded(out, tmp_path, layers=2, measure=False, **options)
    named = {
        f"{n}_{k}": x
        for k, pair in enumerate(ANGLES)
        for n, x in zip(("gamma", "beta"), pair, strict=True)
    }
    if target == "pytket":
        free.symbol_substitution({symbol: named[symbol.name] for symbol in free.free_symbols()})
    else:
        free = free.assign_parameters(named)
    assert_same_state(state_of(free), expected)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_report_counts_the_emitted_gates(encoding):
    out, penalized = (
        with_codes(triangle(), encoding),
        qgcir.compile(triangle(), "qiskit", 1, encoding),
    )
    report = out.report
    one, two = (len(two_qubit_steps(out.qaoa(layers))) for layers in (1, 2))
    assert two - one == report["two_qubit_gates"] + report["mixer_two_qubit_gates"]
    assert 2 * one - two == report["start_two_qubit_gates"] > 0
    assert (report["mixer"], report["guarantee_covers"]) == ("codes", "valid codes")
    keys = ("mixer", "guarantee_covers", "mixer_two_qubit_gates", "start_two_qubit_gates")
    assert [penalized.report[key] for key in keys] == ["x", "all states", 0, 0]
    assert np.allclose(*(energies(each)[is_valid(out)] for each in (out, penalized)))


def test_a_backend_runs_it_as_it_is():
    backend, problem = FakeJakartaV2(), decision(nx.path_graph(2), 3)
    plain = with_codes(problem, "one-hot", bound="none")
    out = with_codes(problem, "one-hot", bound="none", device=backend, effort=1)
    for layers in (1, 2):
        assert is_native(out.qaoa(layers), backend.target)
        found, expected = (state_of(each.qaoa(angles=ANGLES[:layers])) for each in (out, plain))
        assert_same_state(found, on_device(expected, out.layout.final, backend.num_qubits))
    sampler = SamplerV2(backend, options={"simulator": {"seed_simulator": 1}})
    assert out.solve(sampler, reads=50, polish=False, heuristic=False).feasible


def test_an_outside_encoding():
    @register_encoding
    class TwoOfFour(TableEncoding):
        name = "two-of-four"

        def codes(self, labels):
            return [bits for bits in product((0, 1), repeat=4) if sum(bits) == 2][:labels]

    out = with_codes(qgcir.parse(NAMED), "two-of-four")
    assert_ground_states_are_optima(out)
    assert_keeps_and_reaches(out)
    assert verify(out).ok


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_simulation_agrees_with_the_circuit(encoding):
    out = with_codes(qgcir.parse(NAMED), encoding)
    expected = np.square(abs(state_of(out.qaoa(angles=ANGLES))))
    angles = simulation.Angles(*zip(*ANGLES, strict=True))
    assert np.allclose(simulation.Simulation(out).probabilities(angles), expected)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_slow_ramp_anneals_to_an_optimum(encoding):
    run = sample_qaoa(with_codes(triangle(), encoding), layers=20, angles="ramp", seed=1)
    assert run.report["random_probability"] == pytest.approx(6 / 27)
    assert run.report["best_probability"] > 0.95


@pytest.mark.parametrize("sampler", ["exact", "sa", "mock"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_other_samplers_get_the_penalties_back(encoding, sampler):
    out = with_codes(qgcir.parse(UNEVEN, graph=nx.complete_graph(4)), encoding)
    assert energies(out).min() < 1
    answer = out.solve(sampler, reads=20, polish=False, heuristic=False, seed=1)
    assert answer.sampling["rounds"][0]["penalized"]
    assert answer.objective == 1
    assert answer.optimal == (sampler == "exact")


def test_an_energy_without_penalties_warns():
    out = with_codes(triangle(), "one-hot")
    assert "among valid codes" in repr(out)
    assert "valid codes" in out._repr_html_()
    for form in (out.hamiltonian, lambda: out.bqm, lambda: out.ising, lambda: out.hubo):
        with pytest.warns(QgcWarning, match="no penalty on invalid codes"):
            form()
    with warnings.catch_warnings():
        warnings.simplefilter("error", QgcWarning)
        out.solve(seed=1)
        with_codes(decision(nx.complete_graph(4), 4), "log").hamiltonian()


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("dwave", {"mixer": "codes"}, "is for QAOA circuits"),
        ("cqm", {"mixer": "codes"}, "is for QAOA circuits"),
        ("qiskit", {"mixer": "xy"}, "no choice for `mixer`"),
        ("hubo", {"add_passes": ["leave-to-mixer"]}, "has no mixer"),
        ("dwave", {"add_passes": ["leave-to-mixer"]}, "left to a mixer"),
        ("qiskit", {"add_passes": ["leave-to-mixer"], "mixer": "x"}, "needs the mixer `codes`"),
    ],
)
def test_refusals(target, options, message):
    with pytest.raises(QgcError, match=message):
        qgcir.compile(triangle(), target, **options)


@dataclass(frozen=True)
class FlipFirst(Pass):
    name = "flip-first"
    handles = Feature.ANY_ENERGY | Feature.CODE_MIXER

    def apply(self, model):
        return Result(replace(model, mixer="x"), Gather(np.arange(model.size), np.array([0])))


def test_a_pass_can_neither_forget_the_mixer_nor_move_its_bits():
    with pytest.raises(QgcError, match="no code is known"):
        with_codes(triangle(), "log", add_passes=[FlipFirst()]).qaoa()


def test_verify_finds_a_wrong_mixer():
    out = with_codes(triangle(), "one-hot")
    right = out.mixings[0]
    (tile,) = right.mixer.tiles
    wrong = replace(right, mixer=Tiles([replace(tile, outer=tile.outer[1:])]))
    vars(out)["mixings"] = wrong, wrong
    assert not verify(out).ok


def test_the_command_and_its_files_say_what_is_covered(qgcc, tmp_path):
    (tmp_path / "k.qgp").write_text(NAMED)
    flags = ["k.qgp", "--target", "qasm", "--mixer", "codes", "--encoding", "one-hot"]
    for run in (qgcc(*flags, "--solve"), qgcc("verify", *flags)):
        assert run.status == 0
        assert "ground state among valid codes" in run.out
    saved = json.loads((tmp_path / "k.qasm.map.json").read_text())
    assert saved["report"]["guarantee_covers"] == "valid codes"
    assert "mixer codes" in print_ir(parse_ir(saved["model"]))
    lowered = qgcc(
        "opt", *flags[:-2], "-p", "encode{scheme=one-hot},ceiling", "-o", "k.qgir", "--json"
    )
    assert lowered.json["guarantee_covers"] == "valid codes"
    assert "left to a mixer" in qgcc("opt", "k.qgir", "-p", "quadratize").err
    assert "already lowered" in qgcc("k.qgir", "--solve", "--sampler", "exact").err
    assert "CNOTs a mixer" in qgcc("estimate", "k.qgp", "--mixer", "codes").out
    assert "--mixer needs a circuit" in qgcc("k.qgp", "--mixer", "codes").err


def test_decomposing():
    out = with_codes(decision(nx.cycle_graph(5), 3), "one-hot")
    answer = out.solve(decompose=True, reads=200, polish=False, heuristic=False, seed=1)
    assert answer.feasible


@pytest.mark.parametrize("synthesis", ["structured", "shallow"])
def test_routing_keeps_a_register_together(synthesis):
    # The cost layer alone would lay the three labels out as three graphs, far apart.
    problem = decision(nx.cycle_graph(6), 3)
    options = {"bound": "none", "synthesis": synthesis}
    free = with_codes(problem, "one-hot", **options).report["mixer_two_qubit_gates"]
    report = with_codes(problem, "one-hot", device="grid:6x6", effort=1, **options).report
    assert report["mixer_two_qubit_gates"] + report["backward"]["mixer_two_qubit_gates"] < 3 * free
