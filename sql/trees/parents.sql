-- Each source's tree: `parent` comes just before `target`, and is NULL at the source itself.
-- Where paths cross vertices that were not asked for, only the trees know those.
CREATE VIEW parents AS
SELECT source, target, parent FROM _pairs WHERE NOT $via
UNION ALL
SELECT source, target, parent FROM (
    SELECT source, ids[$vertex] AS target, CASE WHEN place <> root THEN ids[tails[$arc]] END AS parent
    FROM (SELECT *, unnest(range(1, places + 1)) AS place FROM ($few_trees))
    WHERE $rank > 0 OR place = root
    UNION ALL BY NAME $cardinality_hint
)
WHERE $via
