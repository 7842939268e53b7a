"""The manual's examples run, and its links lead somewhere."""

import re
import shutil

import pytest
from checkout import ROOT
from manual import BLOCK, run_examples

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, qgcc):
    if "import highspy" in page.read_text():
        pytest.importorskip("highspy")
    shutil.copytree(ROOT / "examples", "examples")
    run_examples(page, qgcc)
    text = page.read_text()
    for target, anchor in re.findall(r"\]\(([^):#]*)(?:#([\w-]+))?\)", BLOCK.sub("", text)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
