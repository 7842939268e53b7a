"""No import runs against the layers in docs/architecture.md."""

import ast
from pathlib import Path

from checkout import ROOT

LAYERS = [
    "diagnostics limits exact files vertex_names syntax options",
    "graph problem bounds",
    "readers language",
    "ir",
    "pipeline loading",
    "passes",
    "targets decoding compiled compiler report estimate",
    "checking annealing qaoa solving",
    "api testing bench cli __main__ __init__",
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer.split()}


def imports(node):
    """The parts of qgcir that a tree imports when it runs."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgcir."):
        yield node.module.split(".")[1]
    for child in ast.iter_child_nodes(node):
        yield from imports(child)


def test_imports_follow_the_layers():
    against = set()
    for path in [*ROOT.glob("qgcir/**/*.py"), *ROOT.glob("passes/**/*.py")]:
        part = Path(path.relative_to(ROOT).as_posix().removeprefix("qgcir/")).parts[0]
        part = part.removesuffix(".py")
        for imported in imports(ast.parse(path.read_text())):
            if RANK[imported] > RANK[part] or imported == "passes":
                against.add((part, imported))
    # `out.solve()` and `out.embed()` are shortcuts that load the solver when called.
    assert against <= {("compiled", "solving")}
