"""The manual's examples run and print what it shows, and its links lead somewhere.

A transcript must hold under two seeds, so `...` goes wherever chance or a clock sets a figure.
With QGCIR_REGENERATE=1, stale transcripts are rewritten in their pages.
"""

import os
import re
import shutil

import pytest
from checkout import ROOT
from manual import BLOCK, transcripts_of
from transcripts import matches, rewritten

from qgcir.testing.assertions import REGENERATE

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_examples(page, qgcc):
    text = page.read_text()
    if "import highspy" in text:
        pytest.importorskip("highspy")
    if "--sampler cp-sat" in "".join(body for _, _, body in BLOCK.findall(text)):
        pytest.importorskip("ortools")
    shutil.copytree(ROOT / "examples", "examples")
    # From the last to the first, so that a rewrite moves no span that is still to come.
    for run in reversed(transcripts_of(page, qgcc)):
        if os.environ.get(REGENERATE) == "1" and not holds(run):
            run.shown = rewritten(run.shown, run.output, run.reseeded)
            text = text[: run.span[0]] + "\n".join([*run.shown, ""]) + text[run.span[1] :]
            page.write_text(text)
        assert holds(run), "\n".join(
            [
                f"{page.name} is stale at `{run.command}`. {REGENERATE}=1 would write:",
                *rewritten(run.shown, run.output, run.reseeded),
            ]
        )


def holds(run):
    return matches(run.shown, run.output) and matches(run.shown, run.reseeded)


@each_page
def test_links(page):
    prose = BLOCK.sub("", page.read_text())
    for target, anchor in re.findall(r"\]\(([^):#]*)(?:#([\w-]+))?\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", BLOCK.sub("", linked.read_text()), re.MULTILINE)
            assert anchor in map(anchor_of, headings)


def anchor_of(heading):
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def test_each_section_of_the_measurements_has_its_commands():
    sections = (ROOT / "docs/measurements.md").read_text().split("\n### ")[1:]
    assert sections
    for section in sections:
        blocks = [body for language, _, body in BLOCK.findall(section) if language == "sh"]
        assert len(blocks) == 1, section.partition("\n")[0]
        scripts = re.findall(r"benchmarks/\w+\.py", blocks[0])
        assert scripts
        assert all((ROOT / script).exists() for script in scripts), scripts


def test_the_figures_of_the_readme_are_those_of_the_measurements():
    parts = (ROOT / "docs/measurements.md").read_text().split("\n### ")
    sections = {anchor_of(part.partition("\n")[0]): part for part in parts}
    row = r"^\| \[.+\]\(docs/measurements.md#([\w-]+)\)[^|]*\|(.+)"
    rows = re.findall(row, (ROOT / "README.md").read_text(), re.MULTILINE)
    assert rows
    # A lone digit is a level, or a tally of a table's rows.
    figure = re.compile(r"\d[\d,.]*[\d%]")
    for anchor, cells in rows:
        assert set(figure.findall(cells)) <= set(figure.findall(sections[anchor])), anchor


OUTPUT = ["labels    3", "raw reads  44 of 200", "solution  objective 35", "", "0  a, b"]


@pytest.mark.parametrize(
    ("shown", "agrees"),
    [
        (OUTPUT, True),
        (["...", "raw reads ... of 200", "solution objective 35", "..."], True),
        (["...", "solution  objective 36", "..."], False),
        (["...", "solution  objective 3", "..."], False),
        (["...", "solution  objective 35", "raw reads  44 of 200", "..."], False),
        (["labels    3", "solution  objective 35", "..."], False),
        (["labels ...", "solution  objective 35", "..."], False),
        (OUTPUT[1:], False),
        (OUTPUT[:-1], False),
    ],
)
def test_only_wildcards_excuse_a_difference(shown, agrees):
    assert matches(shown, OUTPUT) == agrees


def test_a_rewrite_keeps_wildcards_and_adds_those_that_chance_needs():
    rerun = [line.replace("44", "41") for line in OUTPUT]
    stale = ["...", "raw reads  40 of 200", "gone  1", "solution  objective 30"]
    assert rewritten(stale, OUTPUT, rerun) == ["...", "raw reads  ...", *OUTPUT[2:]]
    stale = ["labels    4", "raw reads  ... of 200", "..."]
    assert rewritten(stale, OUTPUT, rerun) == ["labels    3", "raw reads  ... of 200", "..."]
