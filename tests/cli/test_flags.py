"""Every flag in every mode either has an effect, or says that it has none."""

import re
from pathlib import Path

import pytest

from qgcir.cli import dispatch

SPEC = """\
param pull = 1
graph "g.csv"
labels <= 3
lambda = 1
on edges where weight == 2 { require different }
on edges where weight != 2 { beta = 7 * pull * weight }
"""
HARD = "source,target,weight\n" + "".join(
    f"{u},{v},{(-1 if (u - v) % 3 else 1) * (3 + u * v % 5)}\n" for u in range(6) for v in range(u)
)
SOLVE = "--solve --no-heuristic"
MODES = {
    "compile": "",
    "polynomial": "--target hubo",
    "circuit": "--target qasm",
    "oracle": "--target grover",
    "pipeline": "-p encode,ceiling,quadratize",
    "sampler": f"{SOLVE} --no-save --reads 1 --sweeps 1",
    "qaoa": f"{SOLVE} --no-save --target qasm --layers 1 --angles ramp --reads 1",
    "decomposed": f"{SOLVE} --no-save --decompose --decompose-size 1 --reads 1 --sweeps 1",
    "baseline": "--solve --no-save --sampler local",
}
# For each flag, a value that is not its default.
VALUES = {
    "--problem": "max-cut",
    "--graph": "other.csv",
    "--format": "dimacs",
    "--charset": "utf-16",
    "--sheet": "Edges",
    "--merge": "sum",
    "--weight-column": "length",
    "--vertices": "vertices.csv",
    "--labels": "2",
    "-D": "pull=7",
    "--target": "ising",
    "-o": "out",
    "--math-file": "model.txt",
    "--plot-circuit": "circuit.svg",
    "--plot-embedding": "chains.svg",
    "-O": "0",
    "--encoding": "one-hot",
    "--bound": "none",
    "--count": "lexicographic",
    "--quadratize": "rosenberg",
    "--weight": "rule=99",
    "-p": "encode{scheme=one-hot},indicators",
    "--add-pass": "merge-same",
    "--load-pass": "missing.py",
    "--synthesis": "ladders",
    "--ancillas": "2",
    "--gates": "rzz",
    "--mixer": "codes",
    "--device": "line:2",
    "--effort": "1",
    "--cost-bits": "1",
    "--layers": "2",
    "--gamma": "1 --beta 1",
    "--beta": "2 --gamma 2",
    "--angles": "free",
    "--qasm-version": "3",
    "--threshold": "2",
    "--iterations": "1",
    "--sampler": "random",
    "--reads": "7",
    "--sweeps": "300",
    "--seed": "5",
    "--decompose-size": "2",
    "--start": "missing.csv",
    "--budget": "1",
    "--time-limit": "1e-9",
    "--solution": "answer.csv",
    "--plot": "answer.svg",
    "--plot-layout": "parts",
    "--embed": "chimera --embed-size 1",
    "--embed-size": "2",
    "--embed-timeout": "1",
    "--chain-strength": "3",
    "--dead-qubits": "0.1",
    "--solver": "some-qpu",
    "--annealing-time": "5",
    "--noise": "0.1",
}
ON_BY_DEFAULT = ("--measure", "--polish", "--heuristic", "--embed-cache", "--recompile")


def flags():
    for flag in dispatch.command_parser(None, brief=False).flags:
        spelling = flag.spellings[0]
        if spelling in ON_BY_DEFAULT:
            yield f"--no-{spelling[2:]}"
        elif flag.parsing.get("action") in (None, "append"):
            # A limit is only a guard, and threads must change nothing.
            if not spelling.startswith(("--max-", "--threads")):
                yield f"{spelling} {VALUES[spelling]}"
        else:
            yield spelling


def observe(qgcc, words):
    """All that a run prints and writes, but for its timings."""
    before = set(Path().iterdir())
    # The report always has what --explain prints.
    run = qgcc("spec.qgp", *words.split(), *([] if "--explain" in words else ["--json"]))
    written = {path: path.read_bytes() for path in set(Path().iterdir()) - before if path.is_file()}
    for path in written:
        path.unlink()
    return run.status, re.sub(r'"(\w*seconds|tts\w*)": [^,}]+', "", run.out), run.err, written


@pytest.mark.parametrize("mode", MODES.values(), ids=MODES)
def test_every_flag_has_an_effect_or_says_that_it_has_none(qgcc, mode):
    Path("spec.qgp").write_text(SPEC)
    Path("g.csv").write_text("source,target,weight\na,b,2\nb,c,2\nc,a,2\nd,a,1\nd,b,1\nd,b,1\n")
    Path("other.csv").write_text("source,target,weight\na,b,2\nb,c,1\n")
    Path("vertices.csv").write_text("name,age\na,1\nb,1\nc,1\nd,1\ne,1\n")
    plain = observe(qgcc, mode)
    assert plain[0] in (0, 3)
    assert observe(qgcc, mode) == plain
    further = [flag for flag in flags() if flag not in mode]
    silent = [flag for flag in further if observe(qgcc, f"{mode} {flag}") == plain]
    # Some flags act only where an answer is hard to find, or costs have many digits.
    Path("hard.csv").write_text(HARD)
    for seed in range(3):
        harder = f"{mode} --graph hard.csv --seed {seed}"
        before = silent and observe(qgcc, harder)
        silent = [flag for flag in silent if observe(qgcc, f"{harder} {flag}") == before]
    assert not silent
    assert observe(qgcc, f"{mode} --explain")[1:3] != (qgcc("spec.qgp", *mode.split()).out, "")
