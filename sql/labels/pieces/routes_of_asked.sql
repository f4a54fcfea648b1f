-- Rows like those of the view _routes, for the pairs of `_asked` that have a path.
-- DuckDB copies the hops for each batch of rows. Joins leave batches nearly empty, and sorting fills them again.
$pairs_of_asked,
$linked,
_routes AS (SELECT *, $trail AS trail FROM (FROM _linked AS pair ORDER BY pair.source LIMIT 9223372036854775806), $hops)
