"""Whether matrices may join an OMX file, and in what order it has their zones."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pstw_etl.errors import InputError
from pstw_etl.model.types import Integers
from pstw_etl.results.export.matrix import Matrices
from pstw_etl.system.extras import require

_ELSEWHERE = "It is unchanged. Run the job on the file's zones, or export to another file."


class Fit(NamedTuple):
    lookups: list[str]  # that hold the ids; none if the file only numbers its zones
    order: list[Integers] | None  # the file's place for each row and for each column, unless all are ours


class _Lookup(NamedTuple):
    name: str
    ids: list[str]
    dimension: int | None  # None if it serves both


def fit_into(path: Path, matrices: Matrices, names: list[str], lookup: str | None) -> Fit | None:
    """None if the file holds nothing yet. `lookup` chooses among its lookups."""
    held, shape, lookups = _contents(path)
    if not held and not lookups:
        return None
    if taken := [name for name in names if name in held]:
        raise InputError(
            f"{path} already has a matrix {taken[0]!r}. Choose another name with --as, "
            "or begin the file anew by leaving out --append."
        )
    if shape not in (None, matrices.shape):
        theirs, ours = (" by ".join(f"{side:,}" for side in sides) for sides in (shape or (), matrices.shape))
        raise InputError(f"The zones differ: {path} is {theirs}, and these results are {ours}. {_ELSEWHERE}")
    chosen = [one for one in lookups if lookup is None or one.name in (lookup, f"{lookup}_source", f"{lookup}_target")]
    if lookup is not None and not chosen:
        others = ", ".join(one.name for one in lookups) or "none"
        raise InputError(f"{path} has no lookup {lookup!r} (it has {others}). Leave --lookup out to use its own.")
    used, order = [], []
    for dimension, side in enumerate((matrices.sources, matrices.targets)):
        numbered = _Lookup("", [str(number + 1) for number in range(len(side))], None)
        serving = [one for one in chosen if one.dimension in (None, dimension)] or [numbered]
        name, places = _places(path, [str(id_) for id_ in side.to_pylist()], serving)
        used.append(name)
        order.append(places)
    is_ours = all((np.diff(places) > 0).all() for places in order)
    return Fit([name for name in dict.fromkeys(used) if name], None if is_ours else order)


def _places(path: Path, ids: list[str], lookups: list[_Lookup]) -> tuple[str, Integers]:
    """The lookup that holds just these ids, and where it has each. Others may hold districts or names."""
    ours = set(ids)
    matching = [one for one in lookups if len(one.ids) == len(ids) and set(one.ids) == ours]
    if not matching:
        nearest = max(lookups, key=lambda one: len(ours.intersection(one.ids)))
        where = f"its lookup {nearest.name!r}" if nearest.name else "its zones, which without a lookup count from 1"
        theirs = set(nearest.ids)
        missing = next((f"no {id_!r}" for id_ in ids if id_ not in theirs), "others as well")
        raise InputError(f"The zones differ: {path} has {missing} in {where}. {_ELSEWHERE}")
    if any(one.ids != matching[0].ids for one in matching):
        names = " and ".join(repr(one.name) for one in matching)
        raise InputError(f"In {path}, {names} put these zones in different orders. Choose one with --lookup.")
    place = {id_: at for at, id_ in enumerate(matching[0].ids)}
    return matching[0].name, np.array([place[id_] for id_ in ids])


def _contents(path: Path) -> tuple[list[str], tuple[int, ...] | None, list[_Lookup]]:
    """The names of its matrices, their shape, and its lookups."""
    h5py = require("h5py", "export", "An OMX file")
    try:
        with h5py.File(path, "r") as omx:
            data = omx["data"]
            shape = omx.attrs.get("SHAPE", next((matrix.shape for matrix in data.values()), None))
            lookups = [
                _Lookup(name, list(map(_text, ids[:].tolist())), ids.attrs.get("DIM"))
                for name, ids in omx.get("lookup", {}).items()
            ]
            return list(data), None if shape is None else tuple(map(int, shape)), lookups
    except (OSError, KeyError, AttributeError, TypeError, ValueError) as error:
        raise InputError(
            f"Nothing can be appended to {path}, which is in use or is no sound OMX file ({error}). "
            "Close any program that is writing it, or leave out --append to replace it."
        ) from error


def _text(entry: Any) -> str:
    """Some tools store zone numbers as floats."""
    if isinstance(entry, bytes):
        return entry.decode(errors="replace")
    return str(int(entry) if isinstance(entry, float) and entry.is_integer() else entry)
