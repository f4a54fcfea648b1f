-- Rows like those of the view _routes, for the pairs of `_asked` that have a path.
-- DuckDB copies the hops for each batch of rows. Joins leave batches nearly empty, and DISTINCT fills them again.
$pairs_of_asked,
$linked,
_routes AS (SELECT *, $trail AS trail FROM (SELECT DISTINCT * FROM _linked), $hops)
