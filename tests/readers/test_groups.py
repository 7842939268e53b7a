"""Groups and memberships, in each of their layouts."""

import pandas as pd
import pytest
from readers.graph_samples import edges_of, read, refusal, warning_codes

import qgcir

SHARED = {("a", "b"): 2, ("a", "c"): 1, ("b", "c"): 1}
HMETIS = "% nets, then cells\n4 6\n1 2 3\n3 4\n4 5 6\n1 6\n"


@pytest.mark.parametrize(
    ("content", "name", "format"),
    [
        ("a b c\nb a a\nd\n", "year.stu", None),
        ("a,b,c\r\nb,a,\r\nd,,\r\n", "g.csv", "groups"),
        ("Exam 1,Exam 2,Exam 3\na,b,c\nb,a,\nd,,\n", "g.csv", "groups"),
        ("Choice1;Choice2;Choice3\na;b;c\nb;a\nd\n", "g.csv", "groups"),
        ("Student,Exam 1,Exam 2,Exam 3\nx,a,b,c\ny,b,a,\nz,d,,\n", "g.csv", "named-groups"),
        ("x,a,b\ny,b,a\nx,c\nz,d\nw\n", "g.csv", "named-groups"),
        ("Exam,Students\na,x,y\nb,y,x\nc,,x\nd,z\n", "g.csv", "member-groups"),
        ("1 a\n1 b\n1 c\n2 a\n2 b\n3 d\n", "g.txt", "memberships"),
        ("Exam;Student\na;x\nb;x\nc;x\nb;y\na;y\na;y\nd;z\n", "g.csv", "memberships"),
    ],
)
def test_members_are_joined_by_the_groups_that_they_share(content, name, format):
    graph = read(content, name, format)
    assert (list(graph.names), edges_of(graph), graph.warnings) == (list("abcd"), SHARED, ())
    assert graph.vertex_attributes["groups"].tolist() == [2, 2, 1, 1]


def test_numbered_members_are_no_header():
    assert len(read("exam1,exam2\nexam3,exam4\n", format="groups").names) == 4


@pytest.mark.parametrize(
    ("content", "format", "says"),
    [
        ("Student,Exam 1,Exam 2\nx,a,b\ny,b,\n", "groups", "--format named-groups"),
        ("Exam,Students\na,x,y\nb,y\n", "groups", "--format member-groups"),
        ("student,exam\nx,a\n", "groups", "--format memberships"),
        ("student,exam\nx,a\nx,b\n", None, "--format memberships"),
        ("Exam,Student ID\n1,7\n2,7\n", None, "--format memberships"),
        ("Exam 1,Exam 2,Exam 3\na,b,\nb,c,a\n", None, "--format groups"),
        ("First,Second\na,b\nb,c\nc,a\n", "groups", "may be a header"),
        ("student,exam\nS 1,a\ns 1,b\n", "memberships", "two groups"),
        ("S 1,a\nS\u00a01,b\n", "named-groups", "two groups"),
        ("a,Ann\nb,ann\n", "member-groups", "two groups"),
        ('a,"x, y"\nb,y\n', "member-groups", "may be a list"),
        ("Student,Exam 1,Exam 2,Notes\nx,a,b,late\n", "named-groups", "for one list"),
        ("r1c2,r1c7\na,b\n", "groups", "taken for a header"),
        ("Exam 1,Exam 2\na,b\nExam 1,Exam 2\nb,c\n", "groups", "may be a header"),
        ("Exam 1,Exam 2\n", "groups", "may be a header"),
        (HMETIS, "groups", "hMETIS"),
    ],
)
def test_a_doubtful_reading_says_what_else_to_try(content, format, says):
    assert any(
        says in f"{note.message} {note.help}" for note in read(content, format=format).warnings
    )


def test_a_missing_name_is_refused():
    assert "lacks a group" in refusal("group,member\nx,a\ny,\n", format="memberships").message
    assert refusal("x,a,b\n,b,c\n", format="named-groups").span.line == 2


@pytest.mark.parametrize(
    ("content", "name"),
    [(HMETIS, "nets"), ("2 4 1\n9 1 2 3\n5 3 4\n", "nets"), ("1 2\n1 2\n", "n.hgr")],
)
def test_a_hypergraph_is_refused_by_name(content, name):
    found = refusal(content, name)
    assert "hMETIS" in found.message
    assert "--format groups" in found.help


def test_names_with_a_comma_are_no_list():
    assert warning_codes(read('"Lee, Ann",a\n"Kim, Bo",b\n', format="named-groups")) == []


ENROLMENTS = [("ann", "#1, maths"), ("ann", "7"), ("bo", "#1, maths"), ("bo", "7"), ("bo", 8)]


@pytest.mark.parametrize(
    ("rows", "format"),
    [
        (pd.DataFrame(ENROLMENTS, columns=["student", "exam"]), "memberships"),
        (pd.DataFrame(ENROLMENTS, columns=["student", "exam"]).iloc[:, ::-1], "memberships"),
        (pd.DataFrame(ENROLMENTS), "memberships"),
        (ENROLMENTS, "memberships"),
        (pd.DataFrame([["#1, maths", "7", None], ["#1, maths", "7", 8]]), "groups"),
        ([["#1, maths", "7"], ["#1, maths", "7", 8]], "groups"),
    ],
)
def test_groups_that_python_holds(rows, format):
    problem = qgcir.parse("on edges { alpha = weight }", graph=rows, format=format)
    assert list(problem.names) == ["#1, maths", "7", 8]
    assert qgcir.score(problem, [0, 0, 0]).objective == 2 + 1 + 1


def test_a_table_in_the_place_of_a_file_of_groups_draws_a_warning():
    spec = 'graph "sat.csv" [format = memberships]; on edges { alpha = weight }'
    with pytest.warns(qgcir.QgcWarning, match='format="memberships"'):
        qgcir.parse(spec, graph=pd.DataFrame(ENROLMENTS, columns=["student", "exam"]))
