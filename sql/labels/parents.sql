-- Each source's tree: `parent` comes just before `target`, and is NULL at the source itself.
-- Any part of a path is the path between its own ends, so the paths that cross a vertex all agree on its parent.
CREATE VIEW parents AS
WITH $every_pair,
$linked
SELECT source, target, tails[hops[$last_hop]] AS parent FROM (SELECT *, links[-1] AS link FROM _linked), _hops
UNION ALL
SELECT * FROM (
    SELECT DISTINCT source, unnest(path) AS target, unnest(list_prepend(NULL, path[:-2])) AS parent
    FROM (SELECT source, $path AS path FROM _routes AS route)
)
ANTI JOIN _in_labels USING (target)
WHERE $via
