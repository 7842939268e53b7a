"""What programs can name: exports with their arguments and members, flags, passes, report keys."""

import dataclasses
import importlib
import inspect
import re

import qgcir


def arguments(thing):
    """The names that `thing` takes by position, and those that it takes only by keyword."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        found = ()
    return {
        "positional": [p.name for p in found if p.kind == p.POSITIONAL_OR_KEYWORD],
        "keyword": [p.name for p in found if p.kind == p.KEYWORD_ONLY],
    }


def members(thing):
    if not inspect.isclass(thing):
        return []
    own = [vars(base) for base in thing.__mro__ if base.__module__.startswith("qgcir")]
    names = {name for namespace in own for name in namespace}
    if dataclasses.is_dataclass(thing):
        names |= {field.name for field in dataclasses.fields(thing)}
    return sorted(name for name in names if not name.startswith("_"))


def described(path):
    module, _, name = path.rpartition(".")
    thing = getattr(importlib.import_module(module), name)
    return {**arguments(thing), "members": members(thing)}


def flags(help_text):
    return sorted(
        set(re.findall(r"(?<![\w-])--?[a-zA-Z][\w-]*", help_text.partition("options:")[2]))
    )


def report_keys():
    problem = qgcir.parse("graph wheel(6); on edges { require different }; lambda = 1")
    annealer, circuit = (qgcir.compile(problem, target, 2) for target in ("dwave", "qasm"))
    answer = qgcir.compile(problem).solve("mock", embed_size=3, reads=10)
    (entry, *_) = answer.sampling["rounds"]
    return {
        "annealer": sorted(annealer.report),
        "circuit": sorted(circuit.report),
        "solution": sorted(answer.to_json()),
        "sampling": sorted(answer.sampling),
        "round": sorted(entry),
        "embedding": sorted(entry["embedding"]),
    }
