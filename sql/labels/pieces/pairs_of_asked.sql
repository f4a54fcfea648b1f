-- The pairs of `_asked` that have a path. With both tables in one FROM, DuckDB would cross them first.
-- The WHERE is always true. It makes DuckDB expect fewer rows, and so look them up rather than load all labels.
_leaving AS (SELECT * FROM _asked JOIN $out_labels AS label ON label.source = _from WHERE len(out_hubs) > 0),
_ends AS (SELECT * FROM _leaving JOIN $in_labels AS label ON label.target = _to),
$found
