-- For each pair of `_ends` that has a path, its distance and the place of its best hub in each label. The first of
-- equally good hubs is the highest. A vertex that paths may not cross shares no useful hub with itself, hence the CASEs.
--
-- Pairs without a path are dropped by unnesting no place. For a WHERE, DuckDB would work the totals out twice.
_found AS (
    SELECT
        *,
        CASE WHEN is_still THEN len(in_hubs) ELSE list_position(in_hubs, out_hubs[out_place]) END AS in_place,
        CASE WHEN is_still THEN 0 ELSE (out_base + in_base + totals[out_place]) >> $shift END / $divisor AS distance
    FROM (
        SELECT *, unnest(CASE
            WHEN is_still THEN [len(out_hubs)]
            WHEN list_min(totals) IS NOT NULL THEN [list_position(totals, list_min(totals))]
        END) AS out_place
        FROM (
            SELECT
                *,
                pair.source = pair.target AS is_still,
                list_transform(out_hubs, lambda hub, place: out_units[place] + in_units[list_position(in_hubs, hub)]) AS totals
            FROM _ends AS pair
        )
    )
)
