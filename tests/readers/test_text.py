import gzip
import io
import pickle
import sys
import zipfile

import pytest

from qgcir import QgcError
from qgcir.base.limits import raised_limits
from qgcir.readers.text import decode_text, read_bytes

TEXT = "Zoë -- café\n17 -- 18\n"
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("encoding", ["utf-8", *WIDE])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_in_any_form_is_the_same_text(encoding, mark, line_end):
    data = (mark + TEXT.replace("\n", line_end)).encode(encoding)
    assert decode_text(data, "f") == (TEXT, ())


@pytest.mark.parametrize(
    ("data", "text"),
    [("a\n5 € Zoë".encode("cp1252"), "a\n5 € Zoë"), ("Zoë\n".encode() + b"caf\xe9", "Zoë\ncafé")],
)
def test_an_assumed_code_page_is_named(data, text):
    decoded, (warning,) = decode_text(data, "f")
    assert decoded == text
    assert "Windows-1252" in warning.message
    assert warning.span.line == 2


def test_xml_declares_its_code_page():
    text = '<?xml version="1.0" encoding="windows-1251"?><a>граф</a>'
    assert decode_text(text.encode("cp1251"), "f") == (text, ())


def zipped():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("sheet.xml", "")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        *((pickle.dumps({1: [2]}, protocol), "pickle") for protocol in range(6)),
        (zipped(), "zip"),
        (bytes(range(256)), "binary"),
        (TEXT.encode() * 3 + bytes(1), "binary"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_what_is_not_text_is_refused(data, cause):
    with pytest.raises(QgcError, match=cause):
        decode_text(data, "f")


def test_gzip_is_known_by_content_even_on_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"1 2"))))
    assert read_bytes("-") == b"1 2"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_counts_unpacked_bytes(tmp_path, pack):
    path = tmp_path / "g"
    path.write_bytes(pack(b" " * 1001))
    with raised_limits(file_bytes=1001):
        assert len(read_bytes(path)) == 1001
    with raised_limits(file_bytes=1000), pytest.raises(QgcError, match="--max-file-bytes"):
        read_bytes(path)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("graph.gs", "did you mean `graph.gz`"),
        ("none/graph", "no folder"),
        (".", "it is a folder"),
        ("graph.gz/inside", "not a directory"),
        ("graph.gz", "cut short"),
    ],
)
def test_unreadable_paths_name_the_cause(tmp_path, name, cause):
    (tmp_path / "graph.gz").write_bytes(gzip.compress(b"1 2\n")[:-5])
    with pytest.raises(QgcError, match=cause):
        read_bytes(tmp_path / name)
