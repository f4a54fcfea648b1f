-- The trees, each beside the network.
--
-- The join's condition is always true. A cross join would keep the keys of the caller's joins from reaching the files,
-- and an equality would copy the network for each row. DuckDB works on 2,048 rows at once, which is too many large
-- trees: among copies that are then dropped, it gets a few at a time.
SELECT *
FROM (SELECT *, unnest(range(places // 8 + 1)) AS copy FROM _trees JOIN _network ON places <> -len(ids))
WHERE copy = 0
