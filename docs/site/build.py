"""Build the manual as a site: python docs/site/build.py FOLDER. A broken link fails the build.

The pages are plain Markdown whose links suit the checkout. They are copied into a tree of the same
shape, in which each linked source file or folder gets a page too, and Sphinx builds that tree.
The README is the front page, and the tables under its heading "Manual" give the menu.
"""

import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
CODE_OR_LINK = re.compile(r"^```.*?^```|\]\(([^):#]+)(#[\w-]+)?\)", re.MULTILINE | re.DOTALL)
TITLED_CODE = re.compile(r'^```(\w+) title="([^"]+)"$', re.MULTILINE)
LANGUAGES = {".py": "python", ".qgp": "qgp", ".toml": "toml"}
# A source page is in no menu, and would crowd the manual out of a search.
ASIDE = "---\norphan: true\nnosearch: true\n---\n"


def stage(root: Path, tree: Path) -> None:
    """Write into `tree` the README as index.md, the other pages, and all that they link to."""
    pending = {root / "README.md", *root.glob("docs/**/*.md")}
    done: set[Path] = set()
    while pending:
        done.add(path := pending.pop())
        text, linked = _with_site_links(_page(path, root), path, root)
        if path == root / "README.md":
            text += _menu(text)
        copy = tree / _name_in_site(path, root)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(TITLED_CODE.sub(r"```{code-block} \1\n:caption: \2\n", text), "utf-8")
        pending |= linked - done
    if (root / "docs/images").is_dir():
        shutil.copytree(root / "docs/images", tree / "docs/images")


def _page(path: Path, root: Path) -> str:
    if path.suffix == ".md":
        return path.read_text("utf-8")
    head = f"{ASIDE}# `{path.relative_to(root).as_posix()}`\n\n"
    if path.is_dir():
        names = sorted(entry.name for entry in path.iterdir() if entry.name != "__pycache__")
        return head + "".join(f"- [`{name}`]({path.name}/{name})\n" for name in names)
    if path.suffix == ".ipynb":
        cells = json.loads(path.read_text("utf-8"))["cells"]
        shapes = {"markdown": "{}\n\n", "code": "```python\n{}\n```\n\n"}
        return ASIDE + "".join(shapes[c["cell_type"]].format("".join(c["source"])) for c in cells)
    language = LANGUAGES.get(path.suffix, "text")
    return f"{head}````{language}\n{path.read_text('utf-8')}\n````\n"


def _name_in_site(path: Path, root: Path) -> str:
    name = path.relative_to(root).as_posix()
    return "index.md" if name == "README.md" else name.removesuffix(".md") + ".md"


def _with_site_links(text: str, page: Path, root: Path) -> tuple[str, set[Path]]:
    """A link that leads nowhere is left as it is, for Sphinx to report."""
    linked = set()

    def relinked(found: re.Match[str]) -> str:
        target = (page.parent / (found[1] or "")).resolve()
        if not found[1] or not target.exists() or target.suffix == ".png":
            return found[0]
        linked.add(target)
        return f"](/{_name_in_site(target, root)}{found[2] or ''})"

    return CODE_OR_LINK.sub(relinked, text), linked


def _menu(readme: str) -> str:
    """A section for each table, under its first heading, with the first link of each row."""
    sections = []
    for table in re.findall(r"(?:^\|.*\n)+", readme.partition("## Manual")[2], re.MULTILINE):
        links = re.findall(r"^\| \[(.+?)\]\((.+?)\.md\)", table, re.MULTILINE)
        entries = "".join(f"{title} <{page}>\n" for title, page in links)
        caption = table.split("|")[1].strip()
        sections.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n")
    return "".join(sections)


def build(root: Path, site: Path) -> int:
    """Sphinx's exit status, which is not 0 if a link is broken or a page is in no menu."""
    with tempfile.TemporaryDirectory() as scratch:
        tree, parsed = Path(scratch, "pages"), Path(scratch, "parsed")
        stage(root, tree)
        options = ["--quiet", "--fail-on-warning", "--conf-dir", HERE, "--doctree-dir", parsed]
        return build_main([*map(str, [*options, tree, site])])


if __name__ == "__main__":
    sys.exit(build(ROOT, Path(sys.argv[1])))
