"""Pages: a header, and a body that is usually compressed."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from pstw_etl.store.parquet.format import DataPageHeader, DictionaryPageHeader, Encoding, PageHeader, PageType
from pstw_etl.store.parquet.thrift import Template

# Only the tight one codes single bytes by their frequency, which is slow on codes of three bytes.
_TIGHT, _QUICK = pa.Codec("zstd", 1), pa.Codec("zstd", -3)

_SIZES = PageHeader(uncompressed_page_size=int, compressed_page_size=int)
_LEVELS = DataPageHeader(definition_level_encoding=Encoding.RLE, repetition_level_encoding=Encoding.RLE)
_PLAIN, _CODED = (
    Template(
        PageHeader(type=PageType.DATA_PAGE, data_page_header=DataPageHeader(num_values=int, encoding=each) | _LEVELS)
        | _SIZES
    )
    for each in (Encoding.PLAIN, Encoding.RLE_DICTIONARY)
)
_ENTRIES = DictionaryPageHeader(num_values=int, encoding=Encoding.PLAIN)
_DICTIONARY = Template(PageHeader(type=PageType.DICTIONARY_PAGE, dictionary_page_header=_ENTRIES) | _SIZES)

# The header's template, the size before compressing, the number of values or entries, and the body's bytes.
Page: TypeAlias = tuple[Template, int, int, Any]


def plain_page(values: int, plain: np.ndarray) -> Page:
    """`plain` has the repetition levels and definition levels, where the column has any, and then the values."""
    return _PLAIN, plain.nbytes, values, _TIGHT.compress(plain, True)


def uncompressed_page(values: np.ndarray) -> Page:
    return _PLAIN, values.nbytes, len(values), values.view(np.uint8)


def dictionary_page(entries: int, plain: np.ndarray) -> Page:
    return _DICTIONARY, plain.nbytes, entries, _TIGHT.compress(plain, True)


def coded_page(values: int, plain: np.ndarray, entries: int) -> Page:
    """Of codes into a dictionary of this many entries."""
    return _CODED, len(plain), values, (_QUICK if entries > 1 << 16 else _TIGHT).compress(plain, True)
