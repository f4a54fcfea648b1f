"""`export`: chooses the format by the file's ending, and says what it wrote."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

from pstw_etl.errors import InputError
from pstw_etl.results.export import EXPORT_ENDINGS, MAP_ENDINGS, omx, plain, workbook
from pstw_etl.results.export.keys import PlaceMatrices
from pstw_etl.results.export.matrix import Gaps, Matrices
from pstw_etl.results.location import Location
from pstw_etl.results.opening import Results, reading
from pstw_etl.results.pairs.files import require_listable, stored_pairs
from pstw_etl.results.placing import placing
from pstw_etl.system.extras import require_geo

_ONE_MATRIX = (".npy", ".csv")


@dataclass(frozen=True)
class Exported:
    file: str
    format: str
    names: list[str]  # of the columns or matrices
    max_distance: float | None
    selection: str | None  # the flag that left some of the sources' and targets' pairs out
    shape: tuple[int, ...]  # of a matrix, or only the rows of a table
    gaps: Gaps | None = None  # None for a table
    ids: list[str] = field(default_factory=list)  # the lookups or files that hold them
    renamed: Sequence[str] = ()


def export(
    location: Location,
    file: str,
    columns: Sequence[str] = (),
    lookup: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    *,
    renamed: Sequence[str] = (),
    append: bool = False,
    source: str | None = None,
    loads: bool = False,
) -> Exported:
    """`renamed` are the names of --as. `progress` is told the sources done and the sources to do."""
    ending = PurePath(file).suffix.lower()
    if ending not in EXPORT_ENDINGS:
        raise InputError(
            f"The ending of {file} names no format. Use .omx, .npy, .csv or .xlsx, or .parquet for rows, "
            "or .geojson or .gpkg for lines."
        )
    for_omx = {
        "--lookup names the ids in": lookup is not None,
        "--as names a matrix in": renamed,
        "--append adds to": append,
    }
    for purpose, given in for_omx.items():
        if given and ending != ".omx":
            raise InputError(f"{purpose} an OMX file, and {file} is none. Leave it out.")
    if (source is not None or loads) and ending not in MAP_ENDINGS:
        flag = "--loads" if loads else "--source"
        raise InputError(f"{flag} chooses the lines of a .geojson or .gpkg file, and {file} is none. Leave it out.")
    if renamed and not columns:
        columns = ["distance"]
    with reading(location) as opened:
        manifest, names = opened.manifest, _chosen(opened, columns, ending)
        selection = "--pairs" if manifest.listed else f"--nearest {manifest.nearest}" if manifest.nearest else None
        about = file, ending, names, manifest.max_distance, selection
        if ending in MAP_ENDINGS:
            require_geo(f"A {ending} file")
            from pstw_etl.results.export.geographic import export_lines

            rows, fields = export_lines(opened, file, names, source, loads, progress)
            return Exported(file, ending, fields, None, None, (rows,))
        require_listable(opened, "export")
        if ending == ".parquet":
            with placing(file, opened) as path:
                rows = plain.write_parquet(path, opened, names, progress)
            return Exported(*about, (rows,))
        matrices = (PlaceMatrices if opened.has_places else Matrices)(opened, names, progress)
        if ending == ".omx":
            ids = omx.export_omx(opened, matrices, file, omx.matrix_names(names, renamed), lookup, append=append)
        else:
            ids = _write_matrices(opened, matrices, file, ending)
        return Exported(*about, matrices.shape, matrices.gaps, ids, renamed)


def _chosen(opened: Results, columns: Sequence[str], ending: str) -> list[str]:
    stored = {name.lower(): name for name in ["distance", *opened.manifest.sums]}
    if unknown := [column for column in columns if column.lower() not in stored]:
        raise InputError(
            f"The results have no column {unknown[0]!r}, only {', '.join(stored.values())}. "
            "The weight's total is called distance, and `run --sum COLUMN` adds others."
        )
    names = list(dict.fromkeys(stored[column.lower()] for column in columns))
    if ending in _ONE_MATRIX and len(names) > 1:
        raise InputError(f"A {ending} file holds one matrix. Give one --column, or export to .omx or .xlsx.")
    return names or (["distance"] if ending in _ONE_MATRIX else list(stored.values()))


def _write_matrices(opened: Results, matrices: Matrices, file: str, ending: str) -> list[str]:
    """Returns where the ids are, if they are apart from the matrix."""
    cells, stored = matrices.cells, stored_pairs(opened)
    if ending == ".npy":
        beside = [f"{file[: -len(ending)]}.{ends}.npy" for ends in ("sources", "targets")]
        # The matrix is the likeliest to fail, so it goes into place first.
        with (
            placing(beside[0], opened) as sources,
            placing(beside[1], opened) as targets,
            placing(file, opened, at_least=8 * cells) as path,
        ):
            plain.write_npy_ids(sources, matrices.sources)
            plain.write_npy_ids(targets, matrices.targets)
            plain.write_npy(path, matrices)
        return beside
    if ending == ".csv":
        with placing(file, opened, at_least=cells + stored) as path:
            plain.write_csv(path, matrices)
    else:
        workbook.check_fits(matrices)
        with placing(file, opened) as path:
            workbook.write_workbook(path, matrices)
    return []
