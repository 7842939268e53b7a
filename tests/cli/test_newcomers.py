"""The command meets a newcomer halfway."""

from pathlib import Path

import pytest

import qgcir

RING = "graph cycle(5); labels <= 2; on edges { alpha = 1 }"


@pytest.fixture
def ring(qgcc):
    Path("ring.qgp").write_text(RING)


def test_solve_gives_an_answer_and_writes_no_model(qgcc, ring):
    assert qgcc("solve", "ring.qgp", "--json").json["solution"]["objective"] == 1
    assert not list(Path().glob("*.bqm*"))
    assert qgcc("solve", "ring.qgp", "-o", "kept.bqm").status == 0
    assert Path("kept.bqm").exists()


@pytest.mark.parametrize(("sampler", "target"), [("qaoa", "qiskit"), ("grover", "grover")])
def test_solve_takes_the_target_that_suits_the_sampler(qgcc, ring, sampler, target):
    report = qgcc("solve", "ring.qgp", "--sampler", sampler, "--json").json
    assert (report["target"], report["solution"]["objective"]) == (target, 1)
    assert qgcir.solve(qgcir.parse(RING), sampler).objective == 1


def test_a_keyword_of_compile_that_is_given_to_solve_is_sent_there():
    with pytest.raises(qgcir.QgcError, match=r"compile\(problem, tune="):
        qgcir.solve(qgcir.parse(RING), tune=True)


@pytest.mark.parametrize("command", ["opt", "verify", "decode", "score", "estimate", "bench"])
def test_a_mistake_is_not_buried_under_the_flags(qgcc, command):
    assert len(qgcc(command, "--threads", "x").err.splitlines()) == 2


def test_a_model_that_solve_writes_is_exact(qgcc):
    Path("s.qgp").write_text(f"{RING}; size <= 3")
    assert qgcc("solve", "s.qgp", "-o", "s.bqm", "--json").json["guarantee"] == "optimal"


def test_a_file_named_solve_still_compiles(qgcc, ring):
    Path("solve").write_text(RING)
    assert qgcc("solve", "--target", "dwave", "--json").json["output"] == "solve.bqm"
    assert "solution" in qgcc("solve", "ring.qgp", "--json").json


def test_the_short_help_fits_a_screen_and_the_long_one_has_the_rest(qgcc):
    short, long = qgcc("--help").out, qgcc("--help-all").out
    assert len(short.splitlines()) <= 45
    assert "qgcc solve " in short
    assert "--dead-qubits" in long
    assert "--dead-qubits" not in short


@pytest.mark.parametrize(
    ("words", "meant"),
    [
        ("--slove", "`--solve`"),
        ("--colors 3", "`--labels`"),
        ("--colours=3", "`--labels`"),
        ("--no-polsih", "`--no-polish`"),
        ("data.csv", "`--graph data.csv`"),
        ("--solve --sampler tabbu", "`tabu`"),
    ],
)
def test_a_near_miss_is_suggested(qgcc, ring, words, meant):
    run = qgcc("ring.qgp", *words.split())
    assert run.status == 2
    assert meant in run.err


def test_a_plain_compile_says_how_to_get_an_answer(qgcc, ring):
    assert "--solve" in qgcc("ring.qgp").out


@pytest.mark.parametrize("name", ["answer.csv", "answer.XLSX", "answer.png", "other.qgp"])
def test_a_model_never_replaces_a_file_of_another_kind(qgcc, ring, name):
    Path(name).write_text("mine")
    run = qgcc("ring.qgp", "--solve", "-o", name)
    assert (run.status, Path(name).read_text()) == (1, "mine")
    assert "--solution" in run.err


@pytest.mark.parametrize("command", [(), ("verify",), ("opt",)])
@pytest.mark.parametrize("flag", ["--weight rule=2", "--encoding one-hot", "--no-presolve"])
def test_a_choice_among_passes_is_refused_beside_a_pipeline(qgcc, ring, command, flag):
    run = qgcc(*command, "ring.qgp", "-p", "encode", *flag.split())
    assert run.status == 2
    assert "-p replaces them" in run.err


def test_a_format_for_a_graph_in_the_spec_draws_a_warning(qgcc, ring):
    assert "--format has no effect" in qgcc("ring.qgp", "--format", "dimacs").err


@pytest.mark.parametrize("flag", ["--bound brooks", "--count lexicographic"])
def test_a_refusal_names_the_flag_that_chose_the_pass(qgcc, flag):
    Path("s.qgp").write_text(
        "graph cycle(6); lambda = 1; size <= 2; on edges { require different }"
    )
    assert f"error[pipeline]: {flag} " in qgcc("s.qgp", *flag.split()).err


@pytest.mark.parametrize(
    ("spec", "warns"),
    [
        ("problem correlation; on 0 -- 1 { require different }", True),
        ("problem max-cut; on edges { require different }", True),
        ("problem coloring; lambda = 1; on 0 -- 2 { require same }", True),
        ("problem coloring; on edges { require different }", False),
        ("problem max-cut; on edges { beta = -1 }", False),
        ("problem camps; on 0 -- 1 { require different }", False),
    ],
)
def test_the_name_of_a_built_in_problem_is_not_taken_for_its_statements(qgcc, spec, warns):
    Path("s.qgp").write_text(f"graph cycle(4); labels <= 3; {spec}")
    assert ("is only a name" in qgcc("s.qgp").err) == warns


def test_a_column_on_which_repeated_edges_disagree_is_refused_with_that_reason(qgcc):
    Path("traffic.csv").write_text("source,target,volume\nweb,api,50\napi,web,8\n")
    Path("s.qgp").write_text('graph "traffic.csv"; labels = 2; on edges { beta = volume }')
    assert "volume 50 (line 2) and volume 8" in qgcc("s.qgp").err
    assert qgcc("solve", "s.qgp", "--merge", "sum", "--json").json["solution"]["objective"] == 58


def test_text_in_the_place_of_a_condition_is_shown_in_a_comparison(qgcc):
    Path("s.qgp").write_text('graph { a [gpu = "yes"]; a -- b }; on edges where u.gpu { beta = 1 }')
    assert '`u.gpu == "yes"`' in qgcc("s.qgp").err


def test_an_exact_sampler_is_not_told_to_tune(qgcc):
    Path("s.qgp").write_text("graph path(16); labels <= 2; size <= 8; on edges { beta = 1 }")
    words = ("s.qgp", "--encoding", "one-hot")
    assert "--tune" in qgcc(*words).err
    assert "--tune" not in qgcc(*words, "--solve", "--sampler", "exact", "--time-limit", "0.01").err


@pytest.mark.parametrize("layers", ["1", "2", "3"])
@pytest.mark.parametrize("flags", ["", "--mixer codes --device line:8 --effort 1"])
def test_the_report_counts_the_gates_of_the_whole_file(qgcc, layers, flags):
    Path("s.qgp").write_text("graph path(3); labels <= 3; on edges { require different }")
    report = qgcc("s.qgp", "-o", "s.qasm", "--layers", layers, "--json", *flags.split()).json
    gates = Path("s.qasm").read_text().count("\ncx ")
    assert report["whole_circuit"] == {"layers": int(layers), "two_qubit_gates": gates}


def test_a_name_with_a_comma_is_quoted_in_a_list(qgcc):
    Path("s.qgp").write_text('graph { "Rust, Part 1" -- Go }; on edges { beta = 1 }')
    assert '"Rust, Part 1", Go' in qgcc("solve", "s.qgp").out
