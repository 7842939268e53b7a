"""The gallery of the examples. `python docs/site/gallery.py` solves each and draws it again."""

import ast
import io
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

import qgcir

ROOT = Path(__file__).resolve().parent.parent.parent
PICTURES = ROOT / "docs/images/gallery"
SPECS = sorted(ROOT.glob("examples/**/*.qgp"), key=lambda spec: spec.stem)
PROGRAMS = sorted(ROOT.glob("examples/*.py"))


def gallery_page() -> Iterator[str]:
    yield "# Gallery"
    yield (
        "Each spec in [examples](../../examples), with a picture of its answer. "
        "`qgcc solve FILE --plot answer.png` draws one. [Programs](#programs) are at the end."
    )
    for spec in SPECS:
        comment = takewhile(lambda line: line[:1] == "#", spec.read_text("utf-8").splitlines())
        yield f"## {spec.stem.replace('-', ' ').capitalize()}"
        yield f"{_link(spec)}: {' '.join(line[1:].strip() for line in comment)}"
        yield f"![An answer to {spec.name}](../images/gallery/{spec.stem}.png)"
    yield "## Programs"
    yield (
        f"{_link(ROOT / 'examples/offices.ipynb')} is a notebook, so it needs Jupyter. "
        "The others need only what qgcir installs."
    )
    summaries = (ast.get_docstring(ast.parse(path.read_text("utf-8"))) for path in PROGRAMS)
    yield "\n".join(
        f"- {_link(path)}: {summary.splitlines()[0]}"
        for path, summary in zip(PROGRAMS, summaries, strict=True)
    )


def _link(path: Path) -> str:
    name = path.relative_to(ROOT).as_posix()
    return f"[{name}](../../{name})"


def draw(spec: Path) -> None:
    """With few colours, which makes the file a third of the size."""
    from PIL import Image

    full = io.BytesIO()
    qgcir.solve(qgcir.load(spec)).plot().savefig(full, dpi=80, bbox_inches="tight")
    small = Image.open(full).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    small.save(PICTURES / f"{spec.stem}.png", optimize=True)


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    for spec in SPECS:
        draw(spec)
