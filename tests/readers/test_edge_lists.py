import csv
import io
import itertools
import random
from fractions import Fraction

import pytest
from readers.graph_samples import edges_of, read, refusal, warning_codes

from qgcir import QgcError

PATH = {("art", "law"): Fraction(1, 2), ("law", "maths"): 1250}


@pytest.mark.parametrize(
    "content",
    [
        "art law 0.5\nlaw maths 1250",
        "art law 0,5 # a note, with a comma\nlaw maths 1250\n",
        "art -- law 1/2\nlaw -- maths 1.25e3\n",
        "art|law|.5\nlaw|maths|+1250\n",
        "art, law, 0.5\nlaw , maths ,1250,,\n",
        '"art","law","0.5"\n"","",""\n"law","maths","1,250"\n',
        "art law {'weight': 0.5}\nlaw maths {'weight': 1250}\n",
        "art law {'weight': np.float64(0.5), 'by': 'a, b'}\nlaw maths {'weight': 1250}\n",
        "SOURCE;Target;WEIGHT\nart;law;0,5\nlaw;maths;1.250\n",
        "sep=;\nFrom;To;Edge weight\nart;law;0,5\nlaw;maths;1\u00a0250\n",
        "Clashes, spring term\n\n,,\nsource,target,weight\n\nart,law,0.5\nlaw,maths,1250\n",
        ",,,\n,source,target,weight\n,art,law,0.5\n,law,maths,1250\n",
        ",weight,target,source\n0,0.5,law,art\n1,1250,maths,law\n",
        "Source,Target,Type,Id,Weight\nart,law,x,0,0.5\nlaw,art,x,1,0.5\nlaw,maths,x,2,1250\n",
        "exam1\texam2\tweight\nart\tlaw\t0.5\nlaw\tmaths\t1250\n",
        "from,to,w\nart,law,0.5\nfrom,to,w\nlaw,maths,1250\n",
        "art,law,weight\nart,law,0.5\nlaw,maths,1250\n",
    ],
)
def test_one_graph_in_many_spellings(content):
    graph = read(content)
    assert (graph.names, edges_of(graph), graph.warnings) == (["art", "law", "maths"], PATH, ())


def test_names_stay_as_written():
    graph = read("007 NA\n1e3 7\n7 007\n-0 +7\n-3 1.50\n")
    assert graph.names == ["007", "NA", "1e3", 7, "-0", "+7", -3, "1.50"]
    assert read("007 7\n7 8\n").names == ["007", 7, 8]
    assert list(read("30 10\n-5 1000000000000\n").names) == [-5, 10, 30, 10**12]


def test_further_columns_become_attributes():
    graph = read("source,target,weight,Travel Time,kind\na,b,1,2.5,bus\nb,c,2,,tram\n")
    assert list(graph.edge_attributes) == ["weight", "travel_time"]
    assert edges_of(graph, "travel_time") == {("a", "b"): 2.5, ("b", "c"): 0}
    assert edges_of(read("# source target weight cost\n1 2 3 4\n"), "cost") == {(1, 2): 4}


@pytest.mark.parametrize(
    ("content", "code", "edges"),
    [
        ("user friend\n1 2\n2 3\n", "guessed-header", {(1, 2): 1, (2, 3): 1}),
        ("My small graph\n1 2 5\n2 3 6\n", "guessed-header", {(1, 2): 5, (2, 3): 6}),
        ("Exam clashes\n\na,b\nb,c\n", "guessed-header", {("a", "b"): 1, ("b", "c"): 1}),
        ("exam1,exam2\nart,law\n", "guessed-header", {("art", "law"): 1}),
        ("x,y\na,b\nb,c\n", "guessed-header", {("x", "y"): 1, ("a", "b"): 1, ("b", "c"): 1}),
        ("source,target,value\na,b,3\n", "no-weight", {("a", "b"): 3}),
        ("source,target,year\na,b,1999\n", "no-weight", {("a", "b"): 1}),
        ("from,to,weight,year\na,b,2,1\nb,a,2,3\n", "conflicting-edge", {("a", "b"): 2}),
        ("a,b,2\nb,c,\n", "missing-weight", {("a", "b"): 2, ("b", "c"): 1}),
        ("a b\nc\n", "lone-vertex", {("a", "b"): 1}),
        ("a a\na b\n", "self-loop", {("a", "b"): 1}),
        ("art law\nlaw ART\n", "similar-names", {("art", "law"): 1, ("law", "ART"): 1}),
        ("1 2\n3 1.0\n", "similar-names", {(1, 2): 1, (3, "1.0"): 1}),
        ("1,2\n2,NaN\n", "odd-name", {(1, 2): 1, (2, "NaN"): 1}),
        ("a,b\n#tag,b\n", "comment-or-edge", {("a", "b"): 1}),
        ("a;b;1.250\n", "ambiguous-number", {("a", "b"): 1.25}),
        ("# Nodes: 3 Edges: 2\n0\t1\n", "graph-count", {(0, 1): 1}),
        ("3 9\n1 2\n1 3\n2 3\n", "graph-count", {(1, 2): 1, (1, 3): 1, (2, 3): 1, (3, 9): 1}),
    ],
)
def test_a_guess_comes_with_a_warning(content, code, edges):
    graph = read(content)
    assert (edges_of(graph), warning_codes(graph)) == (edges, [code])


@pytest.mark.parametrize(
    ("content", "line", "column", "cause"),
    [
        ("é b 1\né c heavy\n", 2, 5, "`heavy` is not a number"),
        ("a,b,1\n\nb,c,nan\n", 3, 5, "`nan` is not a number"),
        ("a\tb\t1,500\n", 1, 5, "could be 1500 or 1.500"),
        ("a;b;0.5\nb;c;0,5\n", 2, 5, "has a decimal comma"),
        ("a b 1\nb a 2\n", 2, 1, "weight 1 (line 1) and weight 2"),
        ('a,b\nb,"c\nc,d\n', 2, 3, "quote is not closed"),
        ("a,b,1\nTotal,,1\n", 2, 1, "lacks a vertex"),
        ("a b 1\nb c 2\nc d", 3, 1, "expected 3 fields"),
        ("source,target\na,b,0,5\n", 2, 1, "has 4 fields"),
        ("1,2\n#N/A,2\n", 2, 1, "error value"),
        ("(1, 2)\n(2, 3)\n", 1, 1, "brackets"),
    ],
)
def test_a_fault_is_located(content, line, column, cause):
    found = refusal(content)
    assert (found.span.line, found.span.column) == (line, column)
    assert cause in found.message


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("alphabet", ["abcdefgh", 'ab,;" é', 'a"\n{#\t'])
def test_what_the_csv_module_writes_comes_back_exactly(delimiter, quoting, alphabet):
    """Long enough to cross the blocks in which fields are split and scanned."""
    rng = random.Random(1)
    names = [f"v{''.join(rng.choices(alphabet, k=rng.randrange(20)))}{at}" for at in range(9000)]
    weights = [
        rng.choice([str(rng.randint(-(10**20), 10**20) // 10 ** rng.randrange(20)), repr(value)])
        for value in (rng.uniform(-1, 1) * 10 ** rng.randint(-6, 6) for _ in names[1:])
    ]
    stream = io.StringIO()
    rows = [("source", "target", "weight"), *zip(names, names[1:], weights, strict=False)]
    csv.writer(stream, delimiter=delimiter, quoting=quoting).writerows(rows)
    graph = read(stream.getvalue())
    assert graph.names == names
    assert graph.edge_attributes["weight"].tolist() == [Fraction(text) for text in weights]


def test_small_edge_lists_are_not_mistaken_for_other_formats():
    """They have the shape of matrices, Gset and METIS files by chance."""
    rng, ambiguous = random.Random(2), 0
    for _ in range(1500):
        names = rng.choice([range(5), range(1, 5), "abcep", ["a", "b", 1, 2]])
        pairs = rng.sample(list(itertools.combinations(names, 2)), rng.randint(1, 6))
        weights = rng.choice([[None], [1], [1, 2, 3], [-1, 0.5]])
        rows = [(*rng.sample(pair, 2), rng.choice(weights)) for pair in pairs]
        separator = rng.choice(" ,\t")
        lines = (separator.join(str(cell) for cell in row if cell is not None) for row in rows)
        content = "\n".join(lines)
        try:
            graph = read(content)
            codes = warning_codes(graph)
        except QgcError as failure:
            codes = [failure.diagnostic.code]
        if codes == ["ambiguous-format"] or ("guessed-header" in codes and len(graph.edges) == 1):
            ambiguous += 1
        else:
            found = {frozenset(pair): weight for pair, weight in edges_of(graph).items()}
            assert found == {frozenset(row[:2]): row[2] or 1 for row in rows}, content
    assert ambiguous < 45


@pytest.mark.parametrize(
    ("header", "cells", "attribute"),
    [
        (",,Looks\nVertex 1,Vertex 2,Width", (5, 2), "width"),
        (",,Looks\nVertex 1,Vertex 2,Colour", ("red", "blue"), "colour"),
        (",,Looks\nGuest,Friend,Width", (5, 2), "width"),
        ("Source,Target,Looks\nSource,Target,Width", (5, 2), "width"),
        ("Guest,Other guest,Relation", ("feud", "couple"), "relation"),
    ],
)
def test_no_title_becomes_a_vertex(header, cells, attribute):
    graph = read(f"{header}\na,b,{cells[0]}\nb,c,{cells[1]}\n")
    assert list(graph.names) == ["a", "b", "c"]
    assert attribute in {**graph.edge_attributes, **graph.edge_texts}


@pytest.mark.parametrize("content", ["a,b,feud\nc,d,feud\n", "a,b,feud\nb,c,couple\n"])
def test_a_column_of_text_needs_a_title(content):
    assert "source,target,kind" in refusal(content).help


def test_a_label_is_text_and_never_the_weight():
    graph = read("source,target,label,cost\na,b,7,5\nb,c,feud,2\n")
    assert edges_of(graph) == {("a", "b"): 5, ("b", "c"): 2}
    assert list(graph.edge_texts["label"].words) == ["", "7", "feud"]
