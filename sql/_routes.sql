-- The path of each pair asked for in `tree_rows`, and the distance to each of its vertices.
--
-- There is one scan and no join, so a filter on source reaches the files, and one on target comes before the climb.
CREATE MACRO _routes(tree_rows) AS TABLE
WITH ends AS (
    SELECT source, nodes, distances, tree, unnest(asked_places) AS place FROM $schema._trees(tree_rows)
),
climbed AS (
    SELECT *, list_reverse(list_filter($schema._climb(tree, place), lambda step: step IS NOT NULL)) AS places
    FROM ends
)
SELECT
    source,
    nodes[place] AS target,
    distances[place] AS distance,
    len(places) - 1 AS hops,
    list_select(nodes, places) AS path,
    list_select(distances, places) AS agg_costs
FROM climbed
