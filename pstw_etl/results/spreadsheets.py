"""CSV keeps text as it is, so a spreadsheet that opens it may take some of that text for formulas."""

import logging

import pyarrow as pa

from pstw_etl.model.arrow import Values, keep, matches, plain

log = logging.getLogger(__name__)

_FORMULA = r"(?s)\s*[=+\-@].*"
_NUMBER = r"\s*[+-](\d+\.?\d*|\.\d+)(e[+-]?\d+)?"


def warn_of_formulas(*columns: Values, remedy: str) -> bool:
    """Whether it found one, and warned."""
    for text in (column for column in map(plain, columns) if column.type == pa.string()):
        signed = keep(text, matches(text, _FORMULA))
        if len(signed) and len(formulas := keep(signed, ~matches(signed, _NUMBER))):
            example = formulas[0].as_py()[:60]
            log.warning(
                "The CSV holds text such as %r, which a spreadsheet would run as a formula. %s", example, remedy
            )
            return True
    return False
