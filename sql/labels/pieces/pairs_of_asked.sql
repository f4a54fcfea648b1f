-- The pairs of `_asked` that have a path. With both tables in one FROM, DuckDB would cross them first.
_leaving AS (SELECT * FROM _asked JOIN $out_labels AS label ON label.source = _from),
_ends AS (SELECT * FROM _leaving JOIN $in_labels AS label ON label.target = _to),
$found
