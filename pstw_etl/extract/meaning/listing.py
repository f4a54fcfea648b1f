"""Whether a table lists a two-way street once, as pyrosm does, or has a row for each way already, as osmnx does.

The whole table decides, not each row: between the same two corners there may be two streets, drawn in opposite senses.
"""

import logging
import shlex

import numpy as np
import pyarrow.compute as pc

from pstw_etl.errors import InputError
from pstw_etl.extract.ids import comparable, hash_ids
from pstw_etl.extract.meaning.conventions import Listing, Stated
from pstw_etl.extract.meaning.lookup import with_key
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.model.arrow import keep, to_arrow, to_flags
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

# The share of two-way streets that also have a row the other way. Real tables lie close to 0 or at 1.
_ONCE_UP_TO, _TWICE_FROM = 0.2, 0.95


def lists_each_way(raw: RawTable, source: Column, target: Column, stated: Stated, ask: bool) -> bool:
    two_way = stated.forwards & stated.backwards
    if not stated.backwards.any() or (stated.listing is Listing.ONCE and two_way.any()):
        return False
    # Without two-way rows, it is the backward ones that a forward row has shown to be turned round already.
    claims, answers = (two_way, two_way) if two_way.any() else (stated.backwards, stated.forwards)
    if stated.listing is Listing.UNKNOWN:  # as when 0 is the way out and 1 the way home
        answers = stated.forwards
    twinned, streets = _count_twins(source, target, claims, answers)
    # Only osmnx's directed tables have these columns and opposite rows, so a missing row was taken out on purpose.
    is_osmnx = twinned > _ONCE_UP_TO * streets and with_key(raw.columns, {"key", "reversed"})
    if is_osmnx or (streets and twinned >= _TWICE_FROM * streets):
        log.info("Each row is one edge: the streets that %s marks as two-way have a row for each way.", stated.column)
        if twinned < streets:
            lone = count(streets - twinned, "street")
            log.warning("Left one-way: %s that %s marks as two-way, but with no row back.", lone, stated.column)
        if two_way.any() and (turned := int((~stated.forwards & stated.backwards).sum())):
            log.warning(
                "Read as listed: %s that %s marks as backwards, since the table has a row for each way. "
                "To turn such rows round, pass --direction-col %s.",
                count(turned, "row"),
                stated.column,
                shlex.quote(stated.column.name),
            )
        return True
    if ask and stated.listing is Listing.UNKNOWN:
        turned = (stated.backwards & ~stated.forwards).sum()
        raise _doubt(
            stated,
            f"By {stated.column}, {count(int(two_way.sum()), 'row')} may lead both ways, and {turned:,} only backwards",
        )
    if ask and twinned > _ONCE_UP_TO * streets and two_way.any():
        raise _doubt(
            stated,
            f"Of the {streets:,} pairs of vertices that {stated.column} joins both ways, "
            f"{twinned:,} have a row for each way and the rest do not",
        )
    return False


def have_twins(source: Column, target: Column, rows: np.ndarray) -> bool:
    """Whether nearly all these rows have a row the other way."""
    twinned, streets = _count_twins(source, target, rows, np.ones_like(rows))
    return twinned >= _TWICE_FROM * streets


def _count_twins(source: Column, target: Column, claims: np.ndarray, answers: np.ndarray) -> tuple[int, int]:
    """Of the pairs of vertices that the claiming rows join, how many an answering row joins the other way; and all."""
    ends = comparable(source, target)
    whole = to_flags(ends[0].is_valid()) & to_flags(ends[1].is_valid())
    if not whole.any():
        return 0, 0
    ids, codes = hash_ids([keep(end, whole) for end in ends])
    tail, head = (code.astype(np.int64) for code in codes)
    claims, answers = claims[whole] & (tail != head), answers[whole]
    street = np.minimum(tail, head) * len(ids) + np.maximum(tail, head)
    answered = claims & to_flags(
        pc.is_in(to_arrow(tail * len(ids) + head), to_arrow((head * len(ids) + tail)[answers]))
    )
    return len(to_arrow(street[answered]).unique()), len(to_arrow(street[claims]).unique())


def _doubt(stated: Stated, reason: str) -> InputError:
    return InputError(
        f"{reason}. Pass --direction-col {shlex.quote(stated.column.name)} if each row leads the ways that it says, "
        "or --directed if each row is one edge from its source to its target."
    )
