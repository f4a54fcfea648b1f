"""Pages: a header, and a body that is usually compressed."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pstw_etl.store.parquet.format import DataPageHeader, DictionaryPageHeader, Encoding, PageHeader, PageType
from pstw_etl.store.parquet.thrift import Template

# Only the tight one codes single bytes by their frequency, which is slow on codes of three bytes.
_TIGHT, _QUICK = pa.Codec("zstd", 1), pa.Codec("zstd", -3)

_SIZES = PageHeader(uncompressed_page_size=int, compressed_page_size=int)
_LEVELS = DataPageHeader(definition_level_encoding=Encoding.RLE, repetition_level_encoding=Encoding.RLE)
_DATA = Template(
    PageHeader(type=PageType.DATA_PAGE, data_page_header=DataPageHeader(num_values=int, encoding=int) | _LEVELS)
    | _SIZES
)
_ENTRIES = DictionaryPageHeader(num_values=int, encoding=Encoding.PLAIN)
_DICTIONARY = Template(PageHeader(type=PageType.DICTIONARY_PAGE, dictionary_page_header=_ENTRIES) | _SIZES)


class Page(NamedTuple):
    template: Template
    fields: tuple[int, ...]  # the sizes before and after compressing, and then the template's other blanks
    body: Any  # anything that offers a buffer


def data_page(values: int, encoding: int, plain: np.ndarray, codec: pa.Codec | None = _TIGHT) -> Page:
    """`plain` has the repetition levels and definition levels, where the column has any, and then the values."""
    return _page(_DATA, plain, codec, values, encoding)


def dictionary_page(entries: int, plain: np.ndarray) -> Page:
    return _page(_DICTIONARY, plain, _TIGHT, entries)


def coded_page(values: int, plain: np.ndarray, entries: int) -> Page:
    """Of codes into a dictionary of this many entries."""
    return data_page(values, Encoding.RLE_DICTIONARY, plain, _QUICK if entries > 1 << 16 else _TIGHT)


def _page(template: Template, plain: np.ndarray, codec: pa.Codec | None, *fields: int) -> Page:
    size = plain.nbytes
    body = codec.compress(plain, asbytes=True) if codec else plain
    return Page(template, (size, len(body) if codec else size, *fields), body)
