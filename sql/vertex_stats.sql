-- One row for each source, over the pairs asked for other than the source itself.
CREATE VIEW vertex_stats AS
SELECT
    id,
    reachable,
    total / nullif(reachable, 0) AS mean_distance,
    CASE WHEN reachable > 0 THEN farthest END AS eccentricity,
    CASE WHEN reachable > 0 THEN 1 / nullif(total / reachable, 0) ELSE 0 END AS closeness,
    harmonic
FROM _stats
