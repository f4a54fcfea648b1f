"""Pages, and the runs of the RLE hybrid encoding that their levels and codes are made of."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pstw_etl.store.parquet import thrift
from pstw_etl.store.parquet.format import Codec, DataPageHeader, DictionaryPageHeader, Encoding, PageHeader, PageType
from pstw_etl.store.parquet.thrift import Struct

# Zstandard's levels. Only the tight one codes single bytes by their frequency, which is slow and saves little on ids.
# The quickest finds only long repeats, and is for three-byte codes of doubles, which have few.
TIGHT, QUICK, QUICKEST = 1, -3, -20


class Page(NamedTuple):
    header: bytes
    body: Any  # anything that offers a buffer
    uncompressed_bytes: int  # header included


def data_page(
    values: int, encoding: int, *pieces: bytes | memoryview, codec: int = Codec.ZSTD, level: int = TIGHT
) -> Page:
    """`pieces` are the repetition levels and definition levels, where the column has any, and then the values."""
    header = DataPageHeader(
        num_values=values,
        encoding=encoding,
        definition_level_encoding=Encoding.RLE,
        repetition_level_encoding=Encoding.RLE,
    )
    return _page(PageHeader(type=PageType.DATA_PAGE, data_page_header=header), pieces, codec, level)


def dictionary_page(entries: int, plain: bytes | memoryview) -> Page:
    header = DictionaryPageHeader(num_values=entries, encoding=Encoding.PLAIN)
    return _page(PageHeader(type=PageType.DICTIONARY_PAGE, dictionary_page_header=header), (plain,), Codec.ZSTD, TIGHT)


def coded_page(values: int, stretches: Sequence[np.ndarray], entries: int, level: int, before: bytes = b"") -> Page:
    """A page of codes into a dictionary of this many entries. `before` has the levels, where there are any."""
    width, count = code_bytes(entries), sum(map(len, stretches))
    opening = before + bytes([8 * width]) + _packed_header(count)
    end = len(opening) + count * width
    page = np.empty(end + -count % 8 * width + 1, np.uint8)
    page[: len(opening)] = np.frombuffer(opening, np.uint8)
    # Words three bytes apart, each over the last one's empty top byte, are far quicker to store than single bytes.
    codes = np.ndarray(count, "<u4" if width == 3 else f"<u{width}", page, len(opening), (width,))
    np.concatenate(stretches, out=codes, casting="unsafe")
    page[end:], some = 0, next((stretch for stretch in stretches if len(stretch)), codes)[:256]
    assert np.array_equal(codes[: len(some)] & 0xFF, some & 0xFF), "NumPy no longer copies from first to last"
    return data_page(values, Encoding.RLE_DICTIONARY, page[:-1].data, level=level)


def page_of_runs(lengths: np.ndarray) -> Page:
    """A page of the codes 0, 1, 2 and so on, each repeated. A run is twice its length as a varint, then its code."""
    width = code_bytes(len(lengths))
    rest = 2 * lengths[:, None] >> np.arange(0, int(lengths.max()).bit_length() + 1, 7)
    runs = np.hstack([rest & 0x7F | (rest > 0x7F) << 7, np.arange(len(lengths))[:, None] >> 8 * np.arange(width)])
    needed = np.hstack([rest > 0, np.ones((len(lengths), width), np.bool_)])
    return data_page(int(lengths.sum()), Encoding.RLE_DICTIONARY, bytes([8 * width]), runs[needed].astype("u1").data)


def code_bytes(entries: int) -> int:
    """Codes of whole bytes need no packing, and where rows repeat, so do their bytes.

    Three are enough, since no dictionary is much longer than a row group. Four would be misread by fastparquet.
    """
    return 1 if entries <= 1 << 8 else 2 if entries <= 1 << 16 else 3


def _packed_header(count: int) -> bytes:
    """Opens a bit-packed run, which counts in groups of eight values."""
    return thrift.varint((count + 7) // 8 << 1 | 1) if count else b""


def ones_except(zeros: np.ndarray, count: int) -> bytes:
    """Levels of one bit, which are zero at these distinct places."""
    if len(zeros) in (0, count):
        runs = thrift.varint(count << 1) + bytes([not len(zeros)])
    else:
        bits = np.full((count + 7) // 8, 0xFF, np.uint8)
        np.subtract.at(bits, zeros >> 3, (1 << (zeros & 7)).astype(np.uint8))
        runs = _packed_header(count) + bits.data
    return len(runs).to_bytes(4, "little") + runs


def _page(header: Struct, pieces: tuple[bytes | memoryview, ...], codec: int, level: int) -> Page:
    # Unlike `bytes.join`, NumPy lets other threads run while it copies.
    arrays = [np.frombuffer(piece, np.uint8) for piece in pieces]
    plain = (np.concatenate(arrays) if len(arrays) > 1 else arrays[0]).data
    body = memoryview(pa.Codec("zstd", level).compress(plain, asbytes=True)) if codec == Codec.ZSTD else plain
    encoded = thrift.encode(header | PageHeader(uncompressed_page_size=plain.nbytes, compressed_page_size=body.nbytes))
    return Page(encoded, body, len(encoded) + plain.nbytes)
