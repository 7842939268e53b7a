"""Workbooks, as spreadsheet programs and pandas save them."""

import io
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from readers.graph_samples import edges_of, read, refusal, warning_codes

import qgcir

PATH = {("a", "b"): 5, ("b", "c"): 2}
EDGES = [["source", "target", "weight"], ["a", "b", 5], ["b", "c", 2]]


def workbook(rows, merged=(), **later_sheets):
    book = openpyxl.Workbook()
    for title, cells in {"Sheet": rows, **later_sheets}.items():
        sheet = book[title] if title in book else book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    for cells in merged:
        book["Sheet"].merge_cells(cells)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def edited(data, changes):
    """The workbook with other XML, for what openpyxl does not write."""
    original, stream = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for name in original.namelist():
            text = original.read(name).decode().replace("<v />", "<v/>").replace("<v></v>", "<v/>")
            for old, new in changes.items():
                text = text.replace(old, new)
            copy.writestr(name, text)
    return stream.getvalue()


def test_a_stored_zero_counts_only_if_it_was_calculated():
    data = workbook([*EDGES, ["c", "d", "=C2*0"]])
    assert "C4 holds a formula" in refusal(edited(data, {"<v/>": "<v>0</v>"})).message
    saved = edited(data, {"<v/>": "<v>0</v>", 'fullCalcOnLoad="1"': ""})
    assert edges_of(read(saved)) == {**PATH, ("c", "d"): 0}


def test_a_merged_cell_fills_the_rows_that_it_covers(qgcc):
    table = pd.DataFrame([["a", "b", 1], ["a", "c", 2]], columns=EDGES[0])
    table.groupby(["source", "target"]).sum().to_excel(stream := io.BytesIO())
    assert edges_of(read(stream.getvalue())) == {("a", "b"): 1, ("a", "c"): 2}
    enrolments = workbook([["student", "exam"], ["x", "a"], [None, "b"]], ["A2:A3"])
    assert edges_of(read(enrolments, format="memberships")) == {("a", "b"): 1}
    Path("t.xlsx").write_bytes(workbook([["name", "seats"], ["a", 2], ["b"], ["c", 1]], ["B2:B3"]))
    problem = qgcir.parse("size(seats) <= 3", vertices="t.xlsx")
    assert problem.sizes[0].weights.tolist() == [2, 2, 1]


def test_a_merged_title_stays_a_title():
    graph = read(workbook([["Ties"], *EDGES], ["A1:C1"]))
    assert (edges_of(graph), graph.warnings) == (PATH, ())


@pytest.mark.parametrize("title", [[], [["Distances"], []]])
@pytest.mark.parametrize(
    "rows",
    [
        [["a", None, 5], ["b", 5, None, 2], ["c", None, 2]],
        [["a"], ["b", 5], ["c", None, 2]],
        [["a", None, 5], ["b", None, None, 2], ["c"]],
    ],
)
def test_a_matrix_with_blank_cells(title, rows):
    assert edges_of(read(workbook([*title, [None, "a", "b", "c"], *rows]))) == PATH


def test_strict_open_xml():
    usual, strict = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    names = ("spreadsheetml/2006/main", "officeDocument/2006/relationships")
    changes = {usual + name: strict + name.replace("2006/", "") for name in names}
    assert edges_of(read(edited(workbook(EDGES), changes))) == PATH


def test_an_escaped_line_end_is_trimmed():
    graph = read(workbook([EDGES[0], ["a", "b_x000D_", 5], ["b_x000D_\n", "c", 2]]))
    assert (edges_of(graph), warning_codes(graph)) == (PATH, [])


def test_an_error_in_the_first_sheet_names_the_others(qgcc):
    data = workbook([["Notes"], ["Ask before you change this."]], ties=EDGES)
    assert "Sheet, ties" in refusal(data).help
    Path("t.xlsx").write_bytes(data)
    with pytest.raises(qgcir.QgcError) as caught:
        qgcir.parse("graph { a -- b }; lambda = 1", vertices="t.xlsx")
    assert "Sheet, ties" in caught.value.diagnostic.help
