SELECT route.source, route.target, distance, len(trail) AS hops, $path AS path FROM _routes AS route
