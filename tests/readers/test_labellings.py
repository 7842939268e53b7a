"""The tables that `qgcc score` reads."""

import pytest

import qgcir

PROBLEM = "graph { 0 -- 1 -- 2 }; lambda = 1"


def labels_in(text, tmp_path):
    (tmp_path / "labels.csv").write_text(text)
    return qgcir.score(qgcir.parse(PROBLEM), tmp_path / "labels.csv").labels


@pytest.mark.parametrize(
    "text",
    [
        "0,1\n1,2\n2,0\n",
        ",0\n0,1\n1,2\n2,0\n",
        "label,vertex\n1,0\n2,1\n0,2\n",
        "Slot;Node\n1;0\n2;1\n0;2\n",
        "Plan\n\nVertex,Label,Note\n0,1,late\n1,2\n2,0,\n",
        "seats,label,guest\n5,1,0\n5,2,1\n6,0,2\n",
        ",vertex,label\n0,2,0\n1,1,2\n2,0,1\n",
    ],
)
def test_the_header_says_which_column_is_which(text, tmp_path):
    assert labels_in(text, tmp_path) == {0: 1, 1: 2, 2: 0}


@pytest.mark.parametrize(
    "text",
    [
        "0,1,5\n1,2,5\n2,0,6\n",
        "vertex,label\n0,top\n1,door\n2,Top\n",
        "vertex,room,slot\n0,1,5\n1,2,5\n2,0,6\n",
        "Id,Label,modularity_class\n0,Ann,0\n1,Bo,0\n2,Cy,1\n",
    ],
)
def test_a_table_in_doubt_is_refused(text, tmp_path):
    with pytest.raises(qgcir.QgcError, match="label"):
        labels_in(text, tmp_path)


def test_a_data_frame_is_read_by_its_header():
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame({"label": [1, 2, 0], "vertex": [0, 1, 2]})
    assert qgcir.score(qgcir.parse(PROBLEM), table).labels == {0: 1, 1: 2, 2: 0}
    for labels in table.to_numpy(), pandas.Series([1, None, 0], dtype="Int64"):
        with pytest.raises(qgcir.QgcError, match="is no label"):
            qgcir.score(qgcir.parse(PROBLEM), labels)
