"""GEXF beyond what NetworkX writes: version 1.3, mixed edges and times."""

import pytest
from readers.graph_samples import edges_of, read, refusal, warning_codes

from qgcir.readers import parse_graph

A_B = '<edge source="a" target="b" weight="5" {}/>'


def gexf(edges, declarations="", inside_a=""):
    return (
        '<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">\n'
        f'<graph>{declarations}<nodes><node id="a">{inside_a}</node><node id="b"/></nodes>\n'
        f"<edges>{edges}</edges></graph></gexf>"
    )


def declared(kind, key, type):
    attribute = f'<attribute id="{key}" title="{key}" type="{type}"/>'
    return f'<attributes class="{kind}">{attribute}</attributes>'


def values(key, *given):
    cells = (f'<attvalue for="{key}" value="{x}" timestamp="{at}"/>' for at, x in enumerate(given))
    return f"<attvalues>{''.join(cells)}</attvalues>"


@pytest.mark.parametrize(
    "text",
    [
        gexf(A_B.format('type="directed"')),
        gexf(A_B.format('start="2020-01-01T10:00:00"')),
        gexf(A_B.format(""), inside_a='<viz:color hex="#ff0000"/>'),
        gexf(A_B.format(""), declared("node", "t", "listdouble"), values("t", "[1.5, 2]")),
    ],
)
def test_what_gephi_adds_is_no_obstacle(text):
    graph = read(text)
    assert (edges_of(graph), graph.warnings) == ({("a", "b"): 5}, ())


def test_any_type_of_number_is_an_attribute():
    graph = read(gexf("", declared("node", "seats", "short"), values("seats", 3)))
    assert graph.vertex_attributes["seats"].tolist() == [3, 0]


def test_edges_that_share_an_id_are_all_read():
    text = gexf(A_B.format('id="0"') * 2)
    assert edges_of(parse_graph(text.encode(), "g", merge="sum")) == {("a", "b"): 10}


@pytest.mark.parametrize(("given", "codes"), [((1, 1), []), ((9, 1), ["changing-weight"])])
def test_a_weight_that_changes_is_warned_of(given, codes):
    edge = f'<edge source="a" target="b">{values("weight", *given)}</edge>'
    graph = read(gexf(edge, declared("edge", "weight", "double")))
    assert (edges_of(graph), warning_codes(graph)) == ({("a", "b"): 1}, codes)


def test_an_error_has_its_line():
    assert refusal(gexf('<edge source="a" target="z"/>')).span.line == 3
