"""Imports follow the layers in docs/architecture.md, and never run in a circle.

Every import counts: those inside functions and under TYPE_CHECKING too.
"""

import ast
import graphlib
import re
from importlib.util import resolve_name

from checkout import ROOT


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    parts = parts if parts[0] == "qgcir" else ("qgcir", *parts)
    return ".".join(parts).removesuffix(".__init__")


FILES = {
    module_name(path): path for top in ("qgcir", "passes") for path in ROOT.glob(f"{top}/**/*.py")
}


def imports(module):
    package = module if FILES[module].name == "__init__.py" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(FILES[module].read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                inner = f"{source}.{alias.name}"
                yield inner if inner in FILES else source


TOP_MODULES = ("qaoa", "__main__")
GRAPH = {module: {m for m in imports(module) if m.split(".")[0] == "qgcir"} for module in FILES}


def test_no_modules_import_each_other_in_a_circle():
    assert set(graphlib.TopologicalSorter(GRAPH).static_order()) == FILES.keys()


def test_a_folder_imports_only_from_those_listed_before_it():
    layout = (
        (ROOT / "docs/architecture.md").read_text().partition("## Layers")[2].partition("\n#")[0]
    )
    order = re.findall(r"^\| `(\w+)/` \|", layout, re.MULTILINE)
    folders = {module: module.split(".")[1] for module in FILES if module != "qgcir"}
    assert set(order) == set(folders.values()) - {*TOP_MODULES}
    order += TOP_MODULES
    against = [
        (module, other)
        for module, folder in folders.items()
        for other in GRAPH[module]
        if other not in folders or order.index(folders[other]) > order.index(folder)
    ]
    assert not against
