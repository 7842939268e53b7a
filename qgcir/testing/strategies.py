"""Hypothesis strategies for small specs and problems. They shrink toward fewer of everything."""

from __future__ import annotations

import re
from itertools import combinations

from hypothesis import assume, currently_in_test_context, note
from hypothesis import strategies as st

from qgcir.base.diagnostics import QgcError
from qgcir.language.elaborate import elaborate
from qgcir.language.parser import Source
from qgcir.problems.problem import Problem

_NUMBERS = ("1", "-1", "2", "-2", "1/2", "-3", "0.1", "7", "-1/3", "-10", "100")
_WEIGHTS = ("", "1", "2", "-1", "1", "3/2", "", "1", "-4", "9", "1", "-1/2")
_COSTS = (
    *_NUMBERS,
    *("weight", "-weight", "scale * weight", "abs(weight) - 1", "min(weight, 1)", "weight^2 / n"),
    *("degree(u) + degree(v) - 3", "strength(u) * strength(v) / 4 - m", "-max(u.size, v.size)"),
)
_BROAD_COSTS = ("", "alpha = weight", "beta = weight", "alpha = weight + 1", "beta = weight - 1/2")
_EXPONENTS = (0, 18, -18, 16, -16, 15, -15, 12, -12, 9, -9, 6, -6, 3, -3)
_PRICE = re.compile(r"((?:alpha|beta|α|β|lambda|cost) = )([^}]*[^} ])")
_CONDITIONS = (
    *("weight > 1", "weight < 0 or weight == 2", "not weight", "u.size + v.size >= 2"),
    *("degree(u) != degree(v) and total_weight > 0",),
)
# In these, U and V stand for the numbers of the two ends' labels.
_VERTEX_COSTS = ("V", "if(V == v.size, 0, 1)", "if(V == 1, 1, 0)", "(V - v.size)^2")
_PAIR_COSTS = (
    *("abs(U - V)", "U * V", "if(U == 0 and V == 1, 1, 0)", "max(U - V, u.size)"),
    *("if(abs(U - V) == 1, 1, 0)", "if(U + V == 2, 0, 1)"),
)
_RULES = (
    *("U == 0 or V == 0", "U <= V", "U < V", "abs(U - V) != 1", "U + V != 2", "abs(U - V) <= 1"),
    *("U != 1 or V != u.size",),
)
_LABEL_LIMITS = (
    *("size <= if(label.index == 0, {n}, 1)", "size <= 1 + label.index", "size >= label.index"),
    *("size(size) <= 1 + 2 * label.index", "size(size) >= if(label.index == 1, 2, 0)"),
    *("size = 1 + label.index", "size(size) <= if(label.index == 1, 0, 9)"),
)


@st.composite
def specs(
    draw: st.DrawFn,
    max_vertices: int = 5,
    max_labels: int = 5,
    *,
    costs: bool = True,
    rules: bool = True,
    wide: bool = False,
    limited: bool = False,
    tables: bool = False,
) -> str:
    """The text of a spec. A few are plainly infeasible, and refused when parsed.

    With `wide`, its costs mix up to three scales between 1e-18 and 1e18. With `limited`, it
    limits the sizes of parts, or names its labels and forbids some, or both. With `tables`, it
    also has costs, rules or limits that read the labels.
    """
    # Every vertex and pair is drawn even if it is left out, so that shrinking can drop any one
    # without shifting the draws of the rest.
    sizes = {f"v{i}": draw(st.sampled_from((None, 0, 1, 2, 0, 1))) for i in range(max_vertices)}
    names = [name for name, size in sizes.items() if size is not None] or ["v0"]
    members = [f"{name} [size = {sizes[name] or 0}]" for name in names]
    pairs = [f"{u} -- {v}" for u, v in combinations(sizes, 2)]
    absent = set(pairs) - {f"{u} -- {v}" for u, v in combinations(names, 2)}
    for pair in pairs:
        weight = draw(st.sampled_from(_WEIGHTS))
        if weight and pair not in absent:
            members.append(pair if weight == "1" else f"{pair} [weight = {weight}]")
    statements = [f"graph {{ {'; '.join(members)} }}"]

    def where(selector: str) -> st.SearchStrategy[str]:
        narrowed = st.sampled_from([f"{selector} where {test}" for test in _CONDITIONS])
        return st.just(selector) | narrowed

    families = where("edges") | where("nonedges") | where("pairs")
    one_pair = st.sampled_from(pairs) if pairs else st.nothing()
    blocks: list[st.SearchStrategy[str]] = []
    if rules:
        blocks.append(st.builds("on {} {{ require different }}".format, where("edges") | one_pair))
        blocks.append(st.builds("on {} {{ require same }}".format, one_pair))
    if costs:
        priced = st.sampled_from(("alpha", "beta", "α", "β")), st.sampled_from(_COSTS)
        blocks.append(st.builds("on {} {{ {} = {} }}".format, families | one_pair, *priced))
    # Most specs get a block that touches many pairs, since sparse ones rarely strain a weight.
    if rules and (test := draw(st.sampled_from(("", "weight == 1", "weight > 0")))):
        statements.append(f"on edges where {test} {{ require different }}")
    if costs and (clause := draw(st.sampled_from(_BROAD_COSTS))):
        statements.append(f"on pairs {{ {clause} }}")
    drawn = draw(st.lists(st.one_of(blocks), max_size=5)) if blocks else []
    statements += [block for block in drawn if block[3:].partition(" {")[0] not in absent]
    if any("scale" in statement for statement in statements):
        statements.append(f"param scale = {draw(st.sampled_from(_NUMBERS))}")
    if relation := draw(st.sampled_from(("", "<=", "<=", "="))):
        limit = max(draw(st.integers(1, max_labels)), draw(st.integers(1, max_labels)))
        statements.append(
            f"labels {relation} {min(limit, len(names)) if relation == '=' else limit}"
        )
    elif max_labels < len(names):
        statements.append(f"labels <= {max_labels}")
    if limited:
        statements = draw(_limited(statements, names, max_labels))
    if tables:
        present = [pair for pair in pairs if pair not in absent]
        statements = draw(_tabled(statements, names, present, max_labels, costs, rules))
    if price := draw(st.sampled_from(("", "1", "", "1/4", "3"))):
        statements.append(f"lambda = {price}")
    if wide:
        present = [pair for pair in pairs if pair not in absent] if costs else []
        statements = draw(_widened(statements, present))
    return "\n".join(statements) + "\n"


@st.composite
def _limited(draw: st.DrawFn, statements: list[str], names: list[str], most: int) -> list[str]:
    """The statements, with limits on sizes that are seldom plainly too tight, and named labels."""
    stated = statements[-1].split() if statements[-1].startswith("labels") else None
    relation, count = (stated[1], int(stated[2])) if stated else ("<=", min(most, len(names)))
    has_sizes, has_names = draw(st.sampled_from(((True, False), (False, True), (True, True))))
    even = -(-len(names) // count)
    limits = st.sampled_from(
        (
            *(f"size <= {even}", f"size <= {even + 1}", "size >= 2", f"size = {even}"),
            *(f"size(size) <= {even + 1}", "size(size) >= 1", f"size(size + 1/2) <= {even + 2}"),
        )
    )
    added = draw(st.lists(limits, min_size=1, max_size=2)) if has_sizes else []
    if not has_names:
        return [*statements, *added]
    labels = [f"k{number}" for number in range(count)]
    selectors = st.sampled_from([*names, "vertices where v.size == 1"])
    listed = st.lists(st.sampled_from(labels), min_size=1, max_size=max(1, count - 1), unique=True)
    verbs = st.sampled_from(("allow", "forbid") if count > 1 else ("allow",))
    choices = st.builds("on {} {{ {} {} }}".format, selectors, verbs, listed.map(", ".join))
    added += draw(st.lists(choices, min_size=1, max_size=4))
    named = f"labels {relation} {{ {', '.join(labels)} }}"
    return [*(statements[:-1] if stated else statements), named, *added]


@st.composite
def _tabled(
    draw: st.DrawFn,
    statements: list[str],
    names: list[str],
    pairs: list[str],
    most: int,
    costs: bool,
    rules: bool,
) -> list[str]:
    """The statements, a limit on the labels, and clauses that tell the labels apart."""
    turned = [" -- ".join(pair.split(" -- ")[::-1]) for pair in pairs]
    on_pairs = st.sampled_from(("edges", "edges where weight == 1", *pairs, *turned))
    on_vertices = st.sampled_from(("vertices", "vertices", *names))
    kinds = [st.sampled_from(_LABEL_LIMITS).map(lambda limit: limit.format(n=len(names)))]
    if costs:
        for selectors, forms in ((on_vertices, _VERTEX_COSTS), (on_pairs, _PAIR_COSTS)):
            parts = selectors, st.sampled_from(_NUMBERS), st.sampled_from(forms)
            kinds.append(st.builds("on {} {{ cost = {} * ({}) }}".format, *parts))
    if rules:
        kinds.append(st.builds("on {} {{ require {} }}".format, on_pairs, st.sampled_from(_RULES)))
    added = draw(st.lists(st.one_of(kinds[::-1]), min_size=1, max_size=4))
    if not any(statement.startswith("labels") for statement in statements):
        added.append(f"labels <= {draw(st.integers(min(2, most), most))}")
    text = "\n".join(added).replace("U", "label(u).index").replace("V", "label(v).index")
    return [*statements, *text.splitlines()]


@st.composite
def _widened(draw: st.DrawFn, statements: list[str], pairs: list[str]) -> list[str]:
    """The statements, and costs on some of the `pairs`, with each price times a power of 10."""
    exponents = st.sampled_from(draw(st.lists(st.sampled_from(_EXPONENTS), min_size=1, max_size=3)))
    for pair in draw(st.lists(st.sampled_from(pairs), max_size=4)) if pairs else ():
        statements = [*statements, f"on {pair} {{ alpha = {draw(st.sampled_from(_NUMBERS))} }}"]
    return [
        _PRICE.sub(lambda found: f"{found[1]}({found[2]}) * 1e{draw(exponents)}", statement)
        for statement in statements
    ]


@st.composite
def problems(
    draw: st.DrawFn,
    max_vertices: int = 5,
    max_labels: int = 5,
    *,
    costs: bool = True,
    rules: bool = True,
    wide: bool = False,
    limited: bool = False,
    tables: bool = False,
) -> Problem:
    """A problem from `specs`. When a test fails, Hypothesis prints the shrunk spec."""
    text = draw(
        specs(
            max_vertices,
            max_labels,
            costs=costs,
            rules=rules,
            wide=wide,
            limited=limited,
            tables=tables,
        )
    )
    try:
        problem = elaborate(Source("<drawn>", text))
    except QgcError as refusal:
        assume(refusal.diagnostic.code != "infeasible")
        raise
    if currently_in_test_context():
        note(f"spec:\n{text}")
    return problem
