"""Files in each released format still open. Add files for a new version; never regenerate these."""

from pathlib import Path

from oracles import optimum_of

import qgcir
from qgcir.checking.elimination import ground_states
from qgcir.ir import expand
from qgcir.ir.parser import parse_ir

HERE = Path(__file__).parent


def test_version_1(qgcc):
    optimum = optimum_of(qgcir.load(HERE / "v1.qgp"))
    assert optimum == 3
    assert ground_states(expand(parse_ir((HERE / "v1.qgir").read_text()))).energy == optimum
    run = qgcc("decode", HERE / "v1.bqm.map.json", HERE / "v1.samples.json", "--json")
    solution = run.json["solution"]
    assert (solution["objective"], solution["feasible"], len(solution["labels"])) == (3, True, 8)
