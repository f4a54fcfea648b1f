"""A text file however it was saved, as UTF-8 with a line feed after every line."""

import bz2
import codecs
import gzip
import io
import logging
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.limits import check_bytes, check_size
from pstw_etl.extract.wording import show, unreadable

log = logging.getLogger(__name__)

_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda packed: pa.input_stream(packed, compression="zstd"),
}
# UTF-32's marks start as UTF-16's do, so they come first. Without a mark, the zero bytes of Latin letters tell.
_WIDE_ENCODINGS = {
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"[^\0]\0[^\0]\0": "utf-16-le",
    rb"\0[^\0]\0[^\0]": "utf-16-be",
}


def read_utf8(path: Path, encoding: str | None) -> bytes:
    try:
        check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            data = _read_all(file)
    except OSError as error:
        raise unreadable(error) from None
    data = _transcode(_unpack(data), encoding)
    # A mark inside the text is where two files were joined; Ctrl-Z is how DOS ended one.
    data = data.replace(codecs.BOM_UTF8, b"").removesuffix(b"\x1a")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    check_size(rows=data.count(b"\n"))
    return data if data.endswith(b"\n") else data + b"\n"


def _read_all(stream: Any) -> bytes:
    pieces, length = [], 0
    while piece := stream.read(1 << 24):
        pieces.append(piece)
        check_bytes(length := length + len(piece))
    return b"".join(pieces)


def _unpack(data: bytes) -> bytes:
    for signature, open_packed in _COMPRESSIONS.items():
        if re.match(signature, data):
            try:
                return _read_all(open_packed(io.BytesIO(data)))
            except (OSError, EOFError, zlib.error, lzma.LZMAError, pa.ArrowException) as error:
                raise InputError(f"This compressed file is truncated or damaged ({error}). Copy it again.") from None
    return data


def _transcode(data: bytes, encoding: str | None) -> bytes:
    if data.startswith(codecs.BOM_UTF8):
        encoding = "utf-8"
    encoding = encoding or next((name for mark, name in _WIDE_ENCODINGS.items() if re.match(mark, data)), None)
    if encoding:
        data = _decode(data, encoding)
    if b"\0" in data:
        raise _not_text(data)
    if encoding or data.isascii():
        return data
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return _from_code_page(data, data.count(b"\n", 0, error.start))
    return data


def _not_text(data: bytes) -> InputError:
    if data[257:262] == b"ustar":
        return InputError("This is a tar archive. Unpack it, and pass the file of edges.")
    if re.search(rb"^PAR1|^ARROW1|^SQLite format|[\x01-\x08\x0e-\x1f]", data[:4096]):
        return InputError("This is neither text nor a format that is read. If it is text, pass --encoding.")
    line = data.count(b"\n", 0, data.index(b"\0")) + 1
    return InputError(
        f"Line {line:,} holds a NUL character (a zero byte), as a write that was cut short leaves. "
        "Export the file again, or remove the character. If the text is UTF-16, pass --encoding."
    )


def _from_code_page(data: bytes, bad_line: int) -> bytes:
    # Windows-1252 text hardly ever holds a valid UTF-8 sequence. In a mixture, one name would become two vertices.
    if not data.decode(errors="ignore").isascii():
        raise InputError(
            f"Line {bad_line + 1:,} is not UTF-8, nor is the file Windows-1252. Pass --encoding, or save it as UTF-8."
        )
    data = _decode(data, "windows-1252")
    log.warning(
        "The text is not UTF-8, so it is read as Windows-1252. If line %s should not read %s, pass --encoding.",
        f"{bad_line + 1:,}",
        show(data.split(b"\n", bad_line + 1)[bad_line].decode().strip()),
    )
    return data


def _decode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise InputError(f"--encoding {show(encoding)} is not known. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError as error:
        raise InputError(f"The text is not {encoding} ({error}). Pass --encoding with the right one.") from None
