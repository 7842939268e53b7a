"""Damaged files end in a graph or a diagnostic. QGCIR_FUZZ_CASES sets how many are tried."""

import gzip
import os
import random
import re

import pytest
from readers.graph_samples import SAMPLES, as_bytes

from qgcir import QgcError
from qgcir.base.limits import raised_limits
from qgcir.readers import FORMATS, parse_graph

CASES = int(os.environ.get("QGCIR_FUZZ_CASES", "3000"))
SEEDS = [
    *map(as_bytes, SAMPLES.values()),
    b"a b {'weight': 2, 'cost': 1.5}\nb c {}\n",
    b'Title;;\n;;\nFrom;To;Weight\n"a;""b";c;1.234,5\nc;d;2,5\n',
    b"0 1 1\n1 0 2\n1 2 0\n",
    b"a,b,c,d\n0,1,,\n1,0,2,\n,2,0,1\n,,1,0\n",
    b"3 2 111 2\n1 2 3 2 5\n1 2 3 1 5 3 6\n1 2 3 2 6\n",
    b"%%MatrixMarket matrix array real general\n2 2\n0\n1\n1\n0\n",
    b"*Vertices 3\n*Edgeslist\n1 2 3\n*Matrix\n0 1 0\n1 0 0\n0 0 0\n",
    b"p edge 3 2\nn 1 5\ne 1 2\ne 2 3\n",
    b'{"nodes": [{"name": "a"}, {"name": [1, 2]}], "edges": [[0, 1, 2]]}',
    b"exam1,exam2\nart,law\nlaw,maths\n",
]
PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t ,;|\"'#%*[]{}<>&:-.~?01\\\0\x80\xff"),
    *b"1000000000000 1e999999 1e-400 1/0 nan -0 1,5 0.0 007 source weight -- \\ud800 &#0;".split(),
    *(character.encode() for character in "\u00a0\u2212\u0663\u00b2\ufeff\u2028\u3000"),
    b"9" * 19,
    b"9" * 5000,
    b"0." + b"0" * 20 + b"1",
    b'""',
    b"",
]
NAMES = ["g", "g.csv", "g.col", "g.graph", "g.mtx", "g.g6", "g.gml", "g.adjlist", "g.gset"]


def mutate(data, rng):
    at = rng.randrange(len(data) + 1)
    lines = data.split(b"\n")
    line = rng.randrange(len(lines))
    match rng.randrange(8):
        case 0:
            return data[:at] if rng.random() < 0.7 else data[at:]
        case 1:
            return data[:at] + data[at + rng.randint(1, 8) :]
        case 2:
            return data[:at] + rng.choice(PIECES) + data[at:]
        case 3:
            return data[:at] + rng.randbytes(1) + data[at + 1 :]
        case 4:
            del lines[line]
        case 5:
            lines.insert(line, rng.choice(rng.choice([data, *SEEDS[:3], *SEEDS[-9:]]).split(b"\n")))
        case 6:
            words = re.split(rb"([\w.-]+)", data)
            words[min(rng.randrange(len(words)) | 1, len(words) - 1)] = rng.choice(PIECES)
            return b"".join(words)
        case 7:
            return data.replace(
                rng.choice([b" ", b",", b"\n", b"0", b"1"]), rng.choice(PIECES[:30])
            )
    return b"\n".join(lines)


def damaged_file(case):
    rng = random.Random(case)
    data = rng.choice(SEEDS)
    for _ in range(rng.choice([1, 1, 2, 3, 5])):
        data = mutate(data, rng)
    if rng.random() < 0.04:
        wide = data.decode("latin-1").encode(rng.choice(["utf-16", "utf-16-be", "utf-32-le"]))
        data = mutate(rng.choice([wide, gzip.compress(data, mtime=0)]), rng)
    return data, rng.choice(NAMES), rng.choice(FORMATS) if rng.random() < 0.2 else None


def check(data, name, format):
    """Whether the file was read. Either way, the outcome must be well formed."""
    try:
        graph = parse_graph(data, name, format)
    except QgcError as failure:
        refused = failure
    else:
        assert len(graph.index) == len(graph.names)
        assert all(0 <= u < v < len(graph.names) for u, v in graph.edges.tolist())
        assert all(len(values) == len(graph.edges) for values in graph.edge_attributes.values())
        assert all(len(values) == len(graph.names) for values in graph.vertex_attributes.values())
        assert all(found.render().encode() for found in graph.warnings)
        return True
    assert refused.diagnostic.span.file == name
    assert refused.diagnostic.help
    assert str(refused).encode()
    return False


@pytest.mark.filterwarnings("error")
def test_damaged_files_end_in_a_graph_or_a_diagnostic():
    graphs = 0
    with raised_limits(vertices=10_000):
        for case in range(CASES):
            try:
                graphs += check(*damaged_file(case))
            except Exception as crash:
                crash.add_note(f"case {case}: {damaged_file(case)!r:.2000}")
                raise
    assert CASES / 10 < graphs < CASES * 9 / 10
