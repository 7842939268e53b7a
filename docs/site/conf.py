"""Sphinx's settings. The theme brings its own styles and scripts, so the site needs no network."""

from typing import ClassVar

from pygments.lexer import RegexLexer, words
from pygments.lexers import TextLexer
from pygments.token import Comment, Keyword, Number, String, Text
from sphinx.highlighting import lexers

from qgcir.base.version import VERSION

project = "qgcir"
release = VERSION
extensions = ["myst_parser"]
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 4
# They would turn the two hyphens of a flag into a dash.
smartquotes = False
html_theme = "furo"
html_title = f"qgcir {VERSION}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False
html_use_index = False

_STATEMENTS = "problem param graph vertices labels size lambda constant on where"
_IN_BLOCKS = "edges nonedges pairs alpha beta cost require allow forbid same different and or not"


class SpecLexer(RegexLexer):
    tokens: ClassVar = {
        "root": [
            (r"#.*", Comment),
            (r'"(\\.|[^"\\\n])*"', String),
            (words(f"{_STATEMENTS} {_IN_BLOCKS}".split(), suffix=r"\b"), Keyword),
            (r"\d[\d.]*", Number),
            (r"\w+|\W", Text),
        ]
    }


lexers.update(qgp=SpecLexer(), qgir=TextLexer(), csv=TextLexer())
