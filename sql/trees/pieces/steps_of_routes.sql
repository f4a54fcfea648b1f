-- A route has one more place than it has arcs, so the last step gets no edge.
SELECT
    step.source,
    step.target,
    seq,
    ids[$vertex] AS node,
    edges[onward] AS edge,
    coalesce(weights[onward], 0) AS cost,
    coalesce(distances[place], list_sum(addends[:(seq - 1) * addends_per_hop]) / $divisor, 0) AS agg_cost
FROM (
    SELECT
        *,
        unnest(range(1, len(trail) + 2)) AS seq,
        unnest(list_prepend(root, trail)) AS place,
        unnest(list_transform(trail, lambda place: $arc)) AS onward
    FROM (SELECT *, $addends AS addends, len(addends) // greatest(len(trail), 1) AS addends_per_hop FROM _routes)
) AS step
