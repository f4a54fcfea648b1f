-- Every pair with its tree and its `trail`: the places along its path, from after the root to the `goal`.
--
-- Each step works on one row at a time, so the view streams, and a filter on source reaches the files. What a tree
-- needs once is done before its row is unnested into pairs. DuckDB passes the lists on without copying them.
--
-- A path is climbed by leaps. For each tree, up_0 gives the place one hop above each place, up_1 four hops, up_2 sixteen,
-- and so on. A trail starts as its goal alone, and each level, from the longest leaps down, fills in places between.
CREATE VIEW _routes AS
WITH leap_0 AS (
    SELECT
        *,
        CASE WHEN len(vertices) = 0 THEN ids ELSE list_transform(vertices, lambda vertex: ids[vertex]) END AS nodes,
        CASE
            WHEN len(vertices) = 0
            THEN list_transform(range(1, places + 1), lambda place: tails[first_in[place] + $rank])
            ELSE list_transform(range(1, places + 1), lambda place: place + parents[place])
        END AS up_0
    FROM ($few_trees)
),
$leaps
goals AS (
    SELECT *, unnest(range(start, stop)) AS goal
    FROM (SELECT *, unnest(starts) AS start, unnest(stops) AS stop FROM leap_$top)
),
trail_$levels AS (
    SELECT *, [goal] AS trail FROM (SELECT *, nodes[goal] AS target FROM goals UNION ALL BY NAME $cardinality_hint)
)
$fills
SELECT * FROM trail_0
