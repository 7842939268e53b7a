"""Every release's manual still runs, and all that it let programs name is still there."""

import importlib
import json
import pkgutil
import shutil
from pathlib import Path

import pytest
import surface
from manual import run_examples

import qgcir

HERE = Path(__file__).parent
SURFACES = {f.parent.name: json.loads(f.read_text()) for f in sorted(HERE.glob("v*/surface.json"))}
each_release = pytest.mark.parametrize("released", SURFACES.values(), ids=SURFACES)


@pytest.mark.parametrize(
    "page", sorted(HERE.glob("v*/manual/*")), ids=lambda page: f"{page.parts[-3]}-{page.stem}"
)
def test_the_manuals_examples(page, qgcc):
    shutil.copytree(page.parents[1] / "examples", "examples")
    run_examples(page, qgcc)


def assert_takes(new, old, path):
    assert new["positional"][: len(old["positional"])] == old["positional"], path
    assert set(old["keyword"]) <= {*new["positional"], *new["keyword"]}, path


@each_release
def test_names_keep_their_paths_arguments_and_members(released):
    for module in released["modules"]:
        importlib.import_module(module)
    for path, old in released["names"].items():
        new = surface.described(path)
        assert_takes(new, old, path)
        assert set(old["members"]) <= set(new["members"]), path
    for path, old in released.get("methods", {}).items():
        assert_takes(surface.arguments(pkgutil.resolve_name(path)), old, path)


@each_release
def test_flags_passes_and_report_keys_remain(released, qgcc):
    for command, flags in released["flags"].items():
        assert set(flags) <= set(surface.flags(qgcc(*command.split(), "--help-all").out)), command
    passes = {
        e["name"]: e["options"] for e in qgcc("opt", "--list-passes", "--json").json["passes"]
    }
    for name, options in released["passes"].items():
        for option, old in options.items():
            assert passes[name][option]["default"] == old["default"]
            assert set(old["values"].split("|")) <= set(passes[name][option]["values"].split("|"))
    for part, keys in surface.report_keys().items():
        assert set(released["reports"][part]) <= set(keys), part


@pytest.mark.parametrize("keyword", SURFACES["v2"]["settings"])
def test_solve_knows_each_keyword(keyword):
    with pytest.raises(qgcir.QgcError, match=r"must be|no topology|not a sampler"):
        qgcir.solve(qgcir.parse("graph path(2)"), **{keyword: object()})
