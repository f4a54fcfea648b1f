-- A route has one more vertex than it has arcs, so the last step gets no edge. Whole numbers add up exactly.
SELECT
    step.source,
    step.target,
    seq,
    coalesce(tails[onward], step.target) AS node,
    edges[onward] AS edge,
    coalesce(weights[onward], 0) AS cost,
    CASE WHEN onward IS NULL THEN distance ELSE coalesce(list_sum(addends[:seq - 1]), 0) / $divisor END AS agg_cost
FROM (
    SELECT *, unnest(range(1, len(trail) + 2)) AS seq, unnest(arcs) AS onward
    FROM (
        SELECT *, list_transform(arcs, lambda arc: round(weights[arc] * $divisor)) AS addends
        FROM (SELECT *, list_transform(trail, lambda hop: hops[hop]) AS arcs FROM _routes)
    )
) AS step
