"""The reference is fresh, and the site's builder works. `make docs` builds the real site."""

import runpy

import pytest
from checkout import ROOT

# MyST calls parts of Sphinx that are to go.
pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning:myst_parser")
README = "# Home\n\n## Manual\n\n| Pages | Topic |\n| - | - |\n| [One](docs/one.md) | x |\n"


@pytest.fixture
def build(tmp_path):
    pytest.importorskip("myst_parser")
    builder = runpy.run_path(str(ROOT / "docs/site/build.py"))["build"]
    for folder in ("docs", "examples"):
        (tmp_path / folder).mkdir()
    (tmp_path / "README.md").write_text(README)
    (tmp_path / "examples/a.qgp").write_text("graph petersen()\n")

    def run(page):
        (tmp_path / "docs/one.md").write_text(f"# One\n\n{page}\n")
        return builder(tmp_path, tmp_path / "site")

    return run


def test_links_to_the_checkout_lead_to_pages_of_the_site(build, tmp_path):
    assert build("[all](../examples), [home](../README.md#manual)") == 0
    page = (tmp_path / "site/docs/one.html").read_text()
    assert 'href="../examples.html"' in page
    assert 'href="../index.html#manual"' in page
    assert "petersen" in (tmp_path / "site/examples/a.qgp.html").read_text()


def test_a_broken_link_or_anchor_fails_the_build(build, capsys):
    assert build("[gone](../examples/b.qgp), [nowhere](../README.md#absent)") != 0
    complaints = capsys.readouterr().err
    assert "b.qgp" in complaints
    assert "absent" in complaints


def test_the_reference_is_that_of_this_code(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs/site")
    for path, text in runpy.run_path(str(ROOT / "docs/site/reference.py"))["pages"]().items():
        assert path.read_text("utf-8") == text, f"{path.name} is stale: run `make reference`"
