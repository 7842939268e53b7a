"""One small graph, written in every format, and helpers that describe what was read."""

from fractions import Fraction

import pytest

from qgcir import QgcError
from qgcir.readers import parse_graph

# Five vertices; the last has no edge wherever the format can say so.
NAMES = ["Zoë", "New York", "007", "NA", "e"]
EDGES = {(0, 1): Fraction(1, 10), (0, 2): Fraction(5, 2), (1, 2): 3, (2, 3): -4, (0, 3): 12}

SAMPLES = {
    "dimacs": "c a comment\np edge 5 5\ne 1 2 0.1\ne 1 3 2.5\ne 2 3 3\ne 3 4 -4\ne 1 4 12\n",
    "edgelist": "# Nodes: 4 Edges: 5\n1 2 0.1\n1 3 2.5\n2 3 3\n3 4 -4\n1 4 12\n",
    "csv": "source,target,weight,cost\nZoë,New York,0.1,1500\nZoë,007,2.5,2\n"
    '"New York",007,3,3.25\n007,NA,-4,4\nZoë,NA,12,5\n',
    "tsv": "Zoë\tNew York\t0.1\nZoë\t007\t2.5\nNew York\t007\t3\n007\tNA\t-4\nZoë\tNA\t12\n",
    "adjlist": "1: 2 3 4\n2: 3\n3: 4\n4:\n5:\n",
    "matrix": ",Zoë,New York,007,NA,e\nZoë,0,0.1,2.5,12,0\nNew York,0.1,0,3,0,0\n"
    "007,2.5,3,0,-4,0\nNA,12,0,-4,0,0\ne,0,0,0,0,0\n",
    "gml": 'Creator "x"\ngraph [\n node [ id 0 label "Zo&#235;" size 2 ]\n'
    ' node [ id 1 label "New York" ]\n node [ id 2 label "007" ]\n node [ id 3 label "NA" ]\n'
    ' node [ id 4 label "e" ]\n edge [ source 0 target 1 weight 1e-1 ]\n'
    " edge [ source 0 target 2 weight 2.5 ]\n edge [ source 1 target 2 weight 3 ]\n"
    " edge [ source 2 target 3 weight -4 ]\n edge [ source 0 target 3 weight 12 ]\n]\n",
    "graphml": '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    '<key id="w" for="edge" attr.name="weight" attr.type="double"><default>3</default></key>\n'
    '<graph edgedefault="undirected">\n'
    '<node id="Zoë"/><node id="New York"/><node id="007"/><node id="NA"/><node id="e"/>\n'
    '<edge source="Zoë" target="New York"><data key="w">0.1</data></edge>\n'
    '<edge source="Zoë" target="007"><data key="w">2.5</data></edge>\n'
    '<edge source="New York" target="007"/>\n'
    '<edge source="007" target="NA"><data key="w">-4</data></edge>\n'
    '<edge source="Zoë" target="NA"><data key="w">12</data></edge>\n</graph>\n</graphml>\n',
    "gexf": '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="undirected">\n'
    '<nodes><node id="0" label="Zoë"/><node id="1" label="New York"/><node id="2" label="007"/>\n'
    '<node id="3" label="NA"/><node id="4" label="e"/></nodes>\n<edges>\n'
    '<edge source="0" target="1" weight="0.1"/><edge source="0" target="2" weight="2.5"/>\n'
    '<edge source="1" target="2" weight="3"/><edge source="2" target="3" weight="-4"/>\n'
    '<edge source="0" target="3" weight="12"/></edges>\n</graph></gexf>\n',
    "pajek": '*Vertices 5\n1 "Zoë" 0.5 0.5\n2 "New York"\n3 "007"\n4 NA\n5 e\n'
    "*Arcs\n1 2 0.1\n1 3 2.5 c Blue\n*Edges\n2 3 3\n3 4 -4\n1 4 12\n",
    "matrix-market": "%%MatrixMarket matrix coordinate real symmetric\n% a comment\n5 5 5\n"
    "2 1 0.1\n3 1 2.5\n3 2 3\n4 3 -4\n4 1 1.2e1\n",
    "metis": "% a comment\n5 5 1\n2 0.1 3 2.5 4 12\n1 0.1 3 3\n1 2.5 2 3 4 -4\n3 -4 1 12\n\n",
    "gset": "5 5\n1 2 0.1\n1 3 2.5\n2 3 3\n3 4 -4\n1 4 12\n",
    "cplib": "5\n0.1 2.5 12 0\n3 0 0\n-4 0\n0\n",
    "json": '{"nodes": [{"id": "Zoë", "size": 2}, {"id": "New York"}, {"id": "007"},\n'
    ' {"id": "NA"}, {"id": "e"}],\n "links": [\n'
    '  {"source": "Zoë", "target": "New York", "weight": 0.1},\n'
    '  {"source": "Zoë", "target": "007", "weight": 2.5},\n'
    '  {"source": "New York", "target": "007", "weight": 3},\n'
    '  {"source": "007", "target": "NA", "weight": -4},\n'
    '  {"source": "Zoë", "target": "NA", "weight": 12}]}\n',
    "graph6": "D|?\n",
    "sparse6": ":Da@_n\n",
    "dimacs-binary": b"11\np edge 5 5\n\x00\x80\xc0\xa0\x00",
}


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def read(content, name="graph", format=None):
    return parse_graph(as_bytes(content), name, format)


def refusal(content, name="graph", format=None):
    with pytest.raises(QgcError) as caught:
        read(content, name, format)
    return caught.value.diagnostic


def edges_of(graph, attribute="weight"):
    """Each edge as a pair of names, in the order of the vertices, with its attribute."""
    values = graph.edge_attributes[attribute].tolist()
    pairs = [(graph.names[u], graph.names[v]) for u, v in graph.edges.tolist()]
    return dict(zip(pairs, values, strict=True))


def warning_codes(graph):
    return [found.code for found in graph.warnings]
