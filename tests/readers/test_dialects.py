import subprocess
import sys

import pytest
from readers.graph_samples import edges_of, read, warning_codes

import qgcir
from qgcir.readers import parse_graph, read_graph

GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:x="urn:x">{}</graphml>'


@pytest.mark.parametrize(("yes", "no"), [("TRUE", "FALSE"), ("true", "false"), ("True", "fAlse")])
@pytest.mark.parametrize(
    "content",
    [
        "source,target,couple\n1,2,YES\n2,3,NO\n",
        "source\ttarget\tweight\tcouple\n1\t2\t1\tYES\n2\t3\t1\tNO\n",
        'graph [ edge [ source 1 target 2 couple YES ] edge [ source 2 target 3 couple "NO" ] ]',
        '{"edges": [[1, 2, {"couple": "YES"}], [2, 3, {"couple": "NO"}]]}',
        "1 2 {'couple': 'YES'}\n2 3 {'couple': 'NO'}\n",
        GRAPHML.format(
            '<graph><edge source="1" target="2"><data key="couple">YES</data></edge>'
            '<edge source="2" target="3"><data key="couple">NO</data></edge></graph>'
        ),
    ],
    ids=["csv", "tsv", "gml", "json", "dictionaries", "graphml"],
)
def test_true_and_false_are_one_and_zero(content, yes, no):
    graph = read(content.replace("YES", yes).replace("NO", no))
    assert (edges_of(graph, "couple"), graph.warnings) == ({(1, 2): 1, (2, 3): 0}, ())
    spec = f"on edges where couple == {yes} {{ require same }}"
    assert qgcir.parse(spec, graph=graph).same.tolist() == [[0, 1]]


def test_a_flag_unseats_no_weight_parameter_or_name():
    graph = read("source,target,value,couple\na,b,3,TRUE\n")
    assert edges_of(graph) == {("a", "b"): 3}
    assert qgcir.parse("param couple = 5; lambda = couple", graph=graph).label_cost == 5
    assert read("True False\nFalse Base\nBase True\n").names == ["True", "False", "Base"]


@pytest.mark.parametrize("separator", ",;\t ")
def test_under_a_header_hashtags_are_names(separator):
    rows = "#made,today\nsource,target\n#py,#rust\n# a note\n#note\n%20,#go\n# x,y\nnews,#go\n"
    graph = read(rows.replace(",", separator))
    assert list(edges_of(graph)) == [("#py", "#rust"), ("%20", "#go"), ("#go", "news")]
    assert {found.span.line for found in graph.warnings} <= {1}


def test_a_file_may_hold_only_hashtags():
    assert edges_of(read("tag1,tag2,weight\n#a,#b,2\n#b,#c,3\n")) == {
        ("#a", "#b"): 2,
        ("#b", "#c"): 3,
    }


def test_an_edge_that_may_be_commented_out_draws_a_warning():
    assert warning_codes(read("source,target\na,b\n#a,c\n")) == ["comment-or-edge"]


@pytest.mark.parametrize(
    "inside",
    [
        '<data key="d"><x:graph><x:node id="c"/></x:graph></data></node>',
        '<data key="d"><graph><node id="c"/><hyperedge/></graph></data></node>',
        '</node><x:node id="c"/><node xmlns="urn:y" id="d"/>',
    ],
)
def test_foreign_xml_brings_no_vertex(inside):
    assert read(GRAPHML.format(f'<graph><node id="a">{inside}</graph>')).names == ["a"]


def test_a_gml_id_is_an_integer_in_any_spelling():
    graph = read("graph [ node [ id +1 ] node [ id 02 ] node [ id 0 ] edge [ source 1 target 2 ] ]")
    assert (graph.names, edges_of(graph)) == ([1, 2, 0], {(1, 2): 1})


def test_merged_pajek_relations_are_named():
    start = '*Vertices 3\n*Arcs :1 "likes"\n1 2\n'
    (found,) = read(start + '*Edges :2 "dislikes"\n2 3\n').warnings
    assert "`likes`, `dislikes`" in found.message
    assert read(start + '*Edges :1 "likes"\n2 3\n').warnings == ()


@pytest.mark.parametrize(
    ("name", "content", "format"),
    [
        ("g.txt", "DL n=3\nformat = fullmatrix\ndata:\n0 1 0\n1 0 1\n0 1 0\n", "UCINET"),
        ("g.dl", "dl\nN 2\ndata:\n0 1\n1 0\n", "UCINET"),
        ("g.txt", "/* made\nby hand */\nDiGraph G {\n a -> b;\n}\n", "DOT"),
        ("g.dot", 'graph {\n a -- b [label="x"];\n}\n', "DOT"),
        ("g.gv", 'graph {"a" -- "b"}', "DOT"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, format):
    (tmp_path / name).write_text(content)
    with pytest.raises(qgcir.QgcError, match=format):
        qgcir.load(tmp_path / name)


@pytest.mark.parametrize(
    ("charset", "names"),
    [("cp1251", ["Москва", "Тверь"]), ("gbk", ["北京", "上海"]), ("shift_jis", ["表示", "大阪"])],
)
def test_a_character_set_reaches_every_file(tmp_path, charset, names):
    table, spec = tmp_path / "g.csv", tmp_path / "s.qgp"
    table.write_text("source,target\n" + ",".join(names), charset)
    assert "--charset" in read_graph(table).warnings[0].help
    assert read_graph(table, charset=charset).names == names
    assert qgcir.load(table, charset=charset).names == names
    rule = f'on "{names[0]}" -- "{names[1]}" {{ require same }}'
    assert qgcir.parse(rule, graph=table, charset=charset).names == names
    for own in ("utf-8", charset):
        spec.write_text(f'graph "g.csv"; {rule}', own)
        assert qgcir.load(spec, charset=charset).names == names
        assert qgcir.load(spec, graph=table, charset=charset).names == names


def test_the_command_takes_a_character_set(tmp_path):
    (tmp_path / "g.csv").write_text("source,target\nжюль,щит\n", "cp1251")
    command = ["-X", "utf8", "-m", "qgcir", "opt", tmp_path / "g.csv", "--charset", "cp1251"]
    assert "жюль" in subprocess.check_output([sys.executable, *command], encoding="utf-8")


def test_a_wrong_character_set_is_noticed():
    for charset in ("klingon", "hex", "unicode_escape", "", "ascii", "a\0"):
        with pytest.raises(qgcir.QgcError, match="character set"):
            parse_graph("é b".encode(), "g", charset=charset)
    assert warning_codes(parse_graph("é b".encode(), "g", charset="cp1251")) == ["encoding"]
    assert parse_graph("é b".encode("utf-16"), "g", charset="cp1251").names == ["é", "b"]
    with pytest.raises(qgcir.QgcError, match="no file is read"):
        qgcir.parse("graph { a -- b }; lambda = 1", charset="gbk")
