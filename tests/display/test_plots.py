"""Where vertices are drawn, read back from the figure."""

import json
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial import Delaunay, KDTree
from scipy.spatial.distance import pdist

import qgcir

POINTS = {"a": (0.0, 0.0), "b": (4.0, 0.5), "c": (3.0, 3.0), "d": (-1.5, 2.0)}
CYCLE = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")]


def drawn(problem, **options):
    """With one label, the dots come in the order of the vertices."""
    figure = qgcir.Solution.of(problem, np.zeros(problem.size, int)).plot(**options)
    return np.asarray(figure.axes[0].collections[0].get_offsets())


def by_name(problem):
    return dict(zip(problem.names, map(tuple, drawn(problem).tolist()), strict=True))


def lengths(places, edges):
    return np.linalg.norm(places[edges[:, 0]] - places[edges[:, 1]], axis=1)


def crossings(places, edges):
    points = places @ [1, 1j]
    first, second = np.array(list(combinations(range(len(edges)), 2))).T
    (a, b), (c, d) = points[edges[first]].T, points[edges[second]].T

    def parts(p, q, r, s):
        return ((r - p) / (q - p)).imag * ((s - p) / (q - p)).imag < -1e-9

    return int((parts(a, b, c, d) & parts(c, d, a, b)).sum())


def bare(graph):
    """The edges alone, in any order and under names that tell nothing."""
    rng = np.random.default_rng(0)
    name = dict(zip(graph, rng.permutation(len(graph)).tolist(), strict=True))
    return qgcir.from_networkx(rng.permutation([(name[u], name[v]) for u, v in graph.edges]))


@pytest.mark.parametrize(
    ("problem", "rows", "columns"),
    [
        (qgcir.parse("graph grid(10, 20); lambda = 1"), 10, 20),
        (bare(nx.grid_2d_graph(10, 20)), 10, 20),
        (bare(nx.grid_2d_graph(40, 2)), 2, 40),
    ],
)
def test_a_grid_is_drawn_in_rows_and_columns(problem, rows, columns):
    places = drawn(problem)
    assert {*map(tuple, places.round(6))} == {(x, -y) for x in range(columns) for y in range(rows)}
    assert lengths(places, problem.edges) == pytest.approx(1)
    assert crossings(places, problem.edges) == 0


def holed_grid():
    graph = nx.grid_2d_graph(9, 12)
    graph.remove_nodes_from([(x, y) for x in (3, 4) for y in (3, 4, 5)] + [(8, 11), (8, 10)])
    return graph


@pytest.mark.parametrize(
    "graph",
    [
        holed_grid(),
        nx.triangular_lattice_graph(7, 12),
        nx.hexagonal_lattice_graph(4, 7),
        nx.path_graph(50),
        nx.disjoint_union_all([nx.grid_2d_graph(4, 6), nx.grid_2d_graph(3, 3), nx.path_graph(2)]),
    ],
)
def test_regular_meshes_have_equal_edges_that_never_cross(graph):
    problem = bare(graph)
    places = drawn(problem)
    assert lengths(places, problem.edges) == pytest.approx(1)
    assert pdist(places).min() == pytest.approx(1)
    assert crossings(places, problem.edges) == 0


def test_an_irregular_mesh_regains_its_shape():
    points = np.indices((14, 20)).reshape(2, -1).T + np.random.default_rng(1).random((280, 2)) * 0.6
    graph = nx.empty_graph(280)
    for corners in Delaunay(points).simplices.tolist():
        graph.add_edges_from(e for e in combinations(corners, 2) if pdist(points[[*e]])[0] < 2)
    problem = qgcir.from_networkx(graph)
    places = drawn(problem)
    assert np.corrcoef(pdist(places), pdist(points))[0, 1] > 0.97
    assert crossings(places, problem.edges) < len(problem.edges) / 50


@pytest.mark.parametrize("graph", [nx.grid_2d_graph(5, 6, periodic=True), nx.hypercube_graph(3)])
def test_squares_that_do_not_lie_flat_keep_their_vertices_apart(graph):
    places = drawn(bare(graph))
    assert pdist(places).min() > pdist(places).max() / 100


def with_attributes(make):
    graph = nx.Graph(CYCLE)
    for name, (x, y) in POINTS.items():
        graph.nodes[name].update(make(x, y))
    return graph


def write_json(graph, path):
    Path(path).write_text(json.dumps(nx.node_link_data(graph, edges="links")))


@pytest.mark.parametrize(
    ("write", "make"),
    [
        (nx.write_gml, lambda x, y: {"graphics": {"x": x, "y": y, "fill": "#ff0000"}}),
        (nx.write_gml, lambda x, y: {"pos": [x, y]}),
        (nx.write_graphml, lambda x, y: {"X": x, "Y": y}),
        (nx.write_graphml, lambda x, y: {"pos": f"{x},{y}!"}),
        (nx.write_gexf, lambda x, y: {"viz": {"position": {"x": x, "y": y, "z": 0}}}),
        (nx.write_pajek, lambda x, y: {"x": x, "y": y}),
        (write_json, lambda x, y: {"x": x, "y": y}),
        (write_json, lambda x, y: {"pos": [x, y, 7]}),
        (write_json, lambda x, y: {"position": {"x": x, "y": y}}),
    ],
)
def test_positions_in_files_and_in_networkx_are_used(write, make, tmp_path):
    write(with_attributes(make), tmp_path / "graph")
    assert by_name(qgcir.load(tmp_path / "graph")) == POINTS
    assert by_name(qgcir.from_networkx(with_attributes(make))) == POINTS


def test_yed_boxes_are_drawn_at_their_centres_the_right_way_up(tmp_path):
    nodes = "".join(
        f'<node id="{name}"><data key="d"><y:ShapeNode><y:Geometry x="{x - 2}" y="{-y - 1}" '
        'width="4" height="2"/></y:ShapeNode></data></node>'
        for name, (x, y) in POINTS.items()
    )
    (tmp_path / "g.graphml").write_text(
        f'<graphml xmlns:y="y"><graph>{nodes}<edge source="a" target="b"/></graph></graphml>'
    )
    assert by_name(qgcir.load(tmp_path / "g.graphml")) == POINTS


@pytest.mark.parametrize(("header", "row"), [("x,y", "{},{}"), ("pos", '"({}, {})"')])
def test_a_table_of_vertices_overrides_the_graph(header, row, tmp_path):
    rows = [f"{name},{row.format(*point)}" for name, point in reversed(POINTS.items())]
    (tmp_path / "v.csv").write_text("\n".join([f"name,{header}", *rows]))
    graph = with_attributes(lambda x, y: {"pos": np.array([y, x])})
    assert by_name(qgcir.parse("lambda = 1", graph=graph, vertices=tmp_path / "v.csv")) == POINTS


def test_a_degree_of_longitude_is_half_as_long_at_sixty_north():
    spec = "graph { a [lon = 10, lat = 59]; b [lon = 14, lat = 61]; a -- b }; lambda = 1"
    assert np.diff(drawn(qgcir.parse(spec)), axis=0)[0] == pytest.approx([2, 2])


def test_missing_and_shared_positions_leave_every_vertex_visible():
    graph = with_attributes(lambda x, y: {"pos": (x, y)})
    graph.add_edges_from([("e", "a"), ("e", "c")])
    graph.add_nodes_from([("f", {"pos": "far"}), ("g", {"pos": POINTS["d"]})])
    problem = qgcir.from_networkx(graph)
    assert by_name(problem)["e"] == (1.5, 1.5)
    assert pdist(drawn(problem)).min() > 0.2
    legend = qgcir.score(problem, [0] * 7).plot().axes[0].get_legend()
    assert legend.texts[-1].get_text() == " 2 without coordinates"


@pytest.mark.parametrize("value", [(0, 0), (float("nan"), 1), (10**400, 1), "noun", {1, 2}, None])
def test_useless_positions_are_ignored(value):
    problem = qgcir.from_networkx(with_attributes(lambda x, y: {"pos": value}))
    assert pdist(drawn(problem)).min() == pytest.approx(1)


def test_a_layout_can_ignore_the_positions():
    problem = qgcir.from_networkx(with_attributes(lambda x, y: {"pos": (x, y)}))
    assert lengths(drawn(problem, layout="graph"), problem.edges) == pytest.approx(1)
    with pytest.raises(qgcir.QgcError, match="did you mean `parts`"):
        drawn(problem, layout="part")


def test_a_spec_cannot_read_the_drawing(tmp_path):
    nx.write_gml(with_attributes(lambda x, y: {"graphics": {"x": x, "y": y}}), tmp_path / "g.gml")
    with pytest.raises(qgcir.QgcError, match="`x`"):
        qgcir.parse("on edges { beta = u.x }", graph=tmp_path / "g.gml")


def test_decoding_from_a_map_draws_what_solving_does(qgcc):
    graph = with_attributes(lambda x, y: {"pos": [x, y]})
    graph.add_edge("a", "unplaced")
    nx.write_gml(graph, "g.gml")
    size = qgcc("g.gml", "--json").json["variables"]
    Path("bits").write_text("0" * size)
    qgcc("decode", "g.bqm.map.json", "bits", "--plot", "command.svg")
    qgcir.compile(qgcir.load("g.gml")).decode([0] * size).plot("python.svg")
    assert Path("command.svg").read_bytes() == Path("python.svg").read_bytes()


def test_a_plot_goes_on_given_axes_and_only_into_a_picture_file(tmp_path):
    solution = qgcir.score(qgcir.from_networkx(CYCLE), ["x", "_y", "x", "_y"])
    left, right = Figure().subplots(1, 2)
    assert solution.plot(ax=right) is right.figure
    assert [text.get_text().strip() for text in right.get_legend().texts[:2]] == ["x (2)", "_y (2)"]
    assert not left.collections
    with pytest.raises(qgcir.QgcError, match=r"must end in \.png"):
        solution.plot(tmp_path / "graph.csv")


@pytest.mark.parametrize("topology", ["zephyr", "pegasus"])
def test_an_embedding_shows_each_chain_whole_on_a_part_of_the_chip(topology):
    out = qgcir.compile(qgcir.from_networkx(nx.complete_graph(9), "max-cut", 2))
    embedding = out.embed(topology, embed_size=5)
    axes = embedding.plot().axes[0]
    _, couplings, links, _, qubits = axes.collections
    owner = {text.get_position(): int(text.get_text()) for text in axes.texts}
    assert np.bincount([*owner.values()]).tolist() == list(map(len, embedding.chains))
    chains = nx.Graph([tuple(map(tuple, link)) for link in links.get_segments()])
    chains.add_nodes_from(owner)
    found = [{owner[place] for place in chain} for chain in nx.connected_components(chains)]
    assert sorted(map(sorted, found)) == [[variable] for variable in range(len(embedding.chains))]
    coupled = {frozenset(owner[tuple(end)] for end in link) for link in couplings.get_segments()}
    assert coupled == set(map(frozenset, out.bqm.quadratic))
    assert all(axes.viewLim.contains(*place) for place in qubits.get_offsets())
    assert axes.viewLim.width < 0.7 * axes.child_axes[0].dataLim.width
    near = KDTree(qubits.get_offsets()).query(qubits.get_offsets(), [2])[1][:, 0]
    colours, owners = qubits.get_facecolors(), np.array([*owner.values()])
    assert ((colours != colours[near]).any(axis=1) == (owners != owners[near])).all()
