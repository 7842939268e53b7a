"""From a path to bytes, and from bytes to text: the one place where input is decoded."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from contextlib import suppress
from pathlib import Path
from typing import IO

from qgcir.base.arguments import require_type
from qgcir.base.diagnostics import Diagnostic, Span, error, suggest, warning
from qgcir.base.limits import check_limit

_CHUNK_BYTES = 1 << 20
_SAMPLE_BYTES = 4096
_SAVE_AS_UTF8 = "save the file as UTF-8"
_USUAL_CHARSETS = ("cp1250", "cp1251", "cp1252", "koi8-r", "gbk", "big5", "shift_jis", "euc-kr")
# Python has these codecs too, but they can yield half characters, and no table is saved in them.
_NOT_CHARSETS = ("unicode-escape", "raw-unicode-escape", "utf-7", "punycode", "idna")

# UTF-32 comes first, because its little-endian mark starts like that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32LE",
    codecs.BOM_UTF32_BE: "UTF-32BE",
    codecs.BOM_UTF16_LE: "UTF-16LE",
    codecs.BOM_UTF16_BE: "UTF-16BE",
    codecs.BOM_UTF8: "UTF-8",
}
# Windows itself reads the five bytes that the code page leaves out as Latin-1 does.
_WINDOWS_1252 = "".join(
    bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)
)
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]{1,40})")
_CONTROL_BYTES = bytes([*range(9), *range(14, 26), *range(28, 32)])
_CONTROL = re.compile(f"[{_CONTROL_BYTES.decode()}]")
_FOREIGN_FILES = (
    (
        rb"\x80[\x02-\x05]|c(copy_reg|copyreg|networkx[\w.]*)\r?\n\w+\r?\n|[(\]}][dl]?(p0\n|q\0)",
        "a Python pickle, which is never loaded because it can run code",
        "if you trust it, load it in Python and save it as text: for a graph, with "
        "networkx.write_graphml(G, 'graph.graphml')",
    ),
    (
        rb"PK\x03\x04|PK\x05\x06",
        "a zip archive, or a spreadsheet such as .ods",
        "unpack the archive, or save the sheet as CSV",
    ),
    (rb"\xd0\xcf\x11\xe0", "an old Office document such as .xls", "save the sheet as CSV"),
    (rb"BZh[1-9]1AY&SY", "compressed with bzip2", "unpack it with bunzip2"),
    (rb"\xfd7zXZ\0", "compressed with xz", "unpack it with unxz"),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", "unpack it with unzstd"),
    (rb"\x1f\x8b", "still compressed with gzip", "unpack it with gunzip"),
    (rb"(?s).{257}ustar(\0|  \0)", "a tar archive", "unpack it, and give the file inside"),
    (rb"\x93NUMPY", "a NumPy array", "save it as text with numpy.savetxt"),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "save the matrix with scipy.io.mmwrite"),
    (rb"PAR1\x15", "a Parquet table", "save it as CSV"),
    (rb"\{\\rtf", "a rich text document", "save it as plain text"),
    (rb"%PDF-\d|\x89PNG|\xff\xd8\xff", "a PDF or a picture", "give the data as a text file"),
)


def read_bytes(path: str | Path) -> bytes:
    """The content of a file, or of standard input for `-`, gunzipped if it is gzip."""
    name = display_name(path)
    try:
        if str(path) == "-":
            if sys.stdin is None:
                raise error("input", "cannot read standard input: it is closed", Span(name))
            return gunzip(_read_within_limit(sys.stdin.buffer, name), name)
        with open(path, "rb") as stream:
            check_limit("file-bytes", os.fstat(stream.fileno()).st_size, Span(name))
            return gunzip(_read_within_limit(stream, name), name)
    except FileNotFoundError:
        cause, remedy = "there is no such file", _similar_file(Path(path))
    except IsADirectoryError:
        cause, remedy = "it is a folder", "name a file inside it"
    except PermissionError:
        cause, remedy = "permission denied", "check the permissions of the file and its folders"
    except OSError as failure:
        cause, remedy = (failure.strerror or str(failure)).lower(), "check the path"
    except ValueError:
        cause, remedy = "no file can have this name", "check the path"
    raise error("input", f"cannot read {name}: {cause}", Span(name), remedy)


def display_name(path: str | Path) -> str:
    """What messages call the input at `path`."""
    return "<stdin>" if str(path) == "-" else str(path)


def format_suffix(path: str | Path) -> str:
    """The extension that hints at a format: in lower case, and from before any `.gz`."""
    return Path(str(path).lower().removesuffix(".gz")).suffix


def gunzip(data: bytes, name: str) -> bytes:
    """`data` unpacked if it is gzip, else as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            return _read_within_limit(stream, name)
    except (EOFError, OSError, zlib.error) as cause:
        state = "cut short" if isinstance(cause, EOFError) else "damaged"
        remedy = "copy or download the file again"
        raise error("input", f"the gzip data is {state}", Span(name), remedy) from None


def check_charset(charset: str | None) -> None:
    require_type("charset", charset, str | None, "the name of a character set")
    if charset is None:
        return
    with suppress(LookupError, ValueError):
        if codecs.lookup(charset).name not in _NOT_CHARSETS and "a".encode(charset):
            return
    message = f"there is no character set named `{charset[:40]}`"
    raise error("options", message, help=suggest(charset, _USUAL_CHARSETS))


def decode_text(
    data: bytes, name: str, charset: str | None = None, prefer_utf8: bool = False
) -> tuple[str, tuple[Diagnostic, ...]]:
    """The text in `data`, with LF line ends, and a warning if its code page had to be assumed.

    `charset` gives way to a byte-order mark, and with `prefer_utf8` to any valid Unicode text.
    """
    for signature, kind, remedy in _FOREIGN_FILES:
        if re.match(signature, data):
            raise error("not-text", f"this file is {kind}", Span(name), remedy)
    if charset and not data.startswith(tuple(_BYTE_ORDER_MARKS)):
        text, warnings = _decode_as(data, name, charset, prefer_utf8)
    else:
        text, warnings = _decode(data, name)
    if "\r" in text:
        # CR CR LF is what Python's csv module leaves on Windows when `newline` is forgotten.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files keep a mark at each seam, and DOS ends a file with Ctrl-Z.
    text = text.lstrip("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a")
    if any(chr(byte) in text for byte in _CONTROL_BYTES) and (found := _CONTROL.search(text)):
        raise error(
            "not-text",
            f"this file is binary or damaged: it holds the control character {found[0]!a}",
            Span(name, text.count("\n", 0, found.start()) + 1),
            "export the data as plain text",
        )
    return text, warnings


def _read_within_limit(stream: IO[bytes] | gzip.GzipFile, name: str) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        check_limit("file-bytes", content.tell() + len(chunk), Span(name))
        content.write(chunk)
    return content.getvalue()


def _similar_file(path: Path) -> str | None:
    try:
        return suggest(path.name, sorted(os.listdir(path.parent)), "check the path")
    except OSError:
        return f"check the path: there is no folder {path.parent}"


def _decode_as(
    data: bytes, name: str, charset: str, prefer_utf8: bool
) -> tuple[str, tuple[Diagnostic, ...]]:
    unicode = None
    with suppress(UnicodeDecodeError):
        unicode = data.decode(_wide_encoding(data[:_SAMPLE_BYTES]) or "UTF-8")
    if unicode is not None and prefer_utf8:
        return unicode, ()
    try:
        text = data.decode(charset)
    except UnicodeError as cause:
        line = data.count(b"\n", 0, getattr(cause, "start", 0)) + 1
        remedy = "name the character set that it was saved in with --charset, or leave that out"
        raise error("encoding", f"this is not {charset} text", Span(name, line), remedy) from None
    if unicode is None or unicode == text or data.isascii():
        return text, ()
    message = f"this file is read as {charset}, though it looks like UTF-8"
    return text, (warning("encoding", message, Span(name), "if it is, leave out --charset"),)


def _decode(data: bytes, name: str) -> tuple[str, tuple[Diagnostic, ...]]:
    marked = next((code for mark, code in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    encoding = marked or _wide_encoding(data[:_SAMPLE_BYTES])
    try:
        return data.decode(encoding or "UTF-8"), ()
    except UnicodeDecodeError as cause:
        offset = cause.start
    span = Span(name, data[:offset].decode(encoding or "UTF-8").count("\n") + 1)
    if encoding:
        message = f"this file starts as {encoding} text, but is damaged or cut short"
        raise error("encoding", message, span, _SAVE_AS_UTF8)
    if declared := _XML_ENCODING.match(data):
        with suppress(LookupError, ValueError):
            if codecs.lookup(declared[1].decode()).name not in ("utf-7", "utf-16", "utf-32"):
                return data.decode(declared[1].decode()).encode().decode(), ()
    return _decode_legacy(data, data[offset], span)


def _decode_legacy(data: bytes, first: int, span: Span) -> tuple[str, tuple[Diagnostic, ...]]:
    """Windows-1252 for the whole file, or only for the stray bytes in what is mostly UTF-8."""
    mixed = data.decode(errors="surrogateescape")
    strays = len(mixed) - len(data.decode(errors="ignore"))
    is_mixed = len(mixed) - len(mixed.encode("ascii", "ignore")) >= 2 * strays
    if is_mixed:
        text = mixed.translate({0xDC00 + byte: _WINDOWS_1252[byte] for byte in range(128, 256)})
    else:
        text = data.decode("latin-1").translate(_WINDOWS_1252)
    message = (
        f"{'part of this file' if is_mixed else 'this file'} is not UTF-8; assuming the code page "
        f"Windows-1252, in which byte 0x{first:02X} is `{_WINDOWS_1252[first]}`"
    )
    remedy = f"if that is wrong, {_SAVE_AS_UTF8}; a graph or spec also takes --charset NAME"
    return text, (warning("encoding", message, span, f"{remedy} (in Python, charset=)"),)


def _wide_encoding(sample: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of its ASCII fall."""
    if b"\0" not in sample:
        return None
    if len(sample) >= 4 and not any(sample[3::4]) and max(sample[2::4]) <= 2:
        return "UTF-32LE"
    if len(sample) >= 4 and not any(sample[0::4]) and max(sample[1::4]) <= 2:
        return "UTF-32BE"
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) < max(len(sample) // 16, 4 * min(even, odd), min(2, len(sample) // 2)):
        return None
    return "UTF-16LE" if odd > even else "UTF-16BE"
