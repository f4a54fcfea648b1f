-- No rows, but DuckDB expects one for every two vertices. It expects no more from unnest than went in, and so would
-- think the view small, and hold all of it in memory for a join instead of the other table.
SELECT nobody.id AS source, nobody.id AS target
FROM _vertices AS one, _vertices AS other, (FROM (FROM _vertices LIMIT 1) WHERE hash(id) | 1 = 0) AS nobody
