SELECT
    route.source,
    route.target,
    coalesce(distances[goal], list_sum($addends) / $divisor, 0) AS distance,
    len(trail) AS hops,
    $path AS path
FROM _routes AS route
