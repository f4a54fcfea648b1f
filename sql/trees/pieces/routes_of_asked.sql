-- Rows like those of the view _routes, for the stored pairs among `_asked`, which has the columns _from and _to.
--
-- One path is not worth a pass over its whole tree, so each climbs hop by hop. Each join is a query of its own, or
-- DuckDB might join the network first and copy it for every pair.
_numbered AS (
    SELECT _from, target_id, target_vertex
    FROM _asked
    JOIN (SELECT unnest(ids) AS target_id, generate_subscripts(ids, 1) AS target_vertex FROM $network) ON target_id = _to
),
_goals AS (
    SELECT
        *,
        CASE WHEN len(vertices) = 0 THEN target_vertex ELSE list_position(vertices, target_vertex) END AS goal
    FROM _numbered JOIN $trees AS tree ON tree.source = _from
),
_stored AS (
    SELECT * FROM _goals, $network
    WHERE list_bool_or(list_transform(range(1, len(starts) + 1), lambda run: goal >= starts[run] AND goal < stops[run]))
),
_routes AS (
    -- list_reduce is the only loop there is, and list_resize([start], n + 1) makes it turn n times. It copies its list
    -- at each turn, so hops are gathered in strides. Never give it the start as its third argument: DuckDB 1.5 then
    -- mixes up the columns of different rows.
    SELECT
        *,
        target_id AS target,
        list_reverse(list_filter(
            list_reduce(
                list_resize([[goal]], $strides + 1),
                lambda climbed, _stride: CASE WHEN climbed[-1] = root THEN climbed ELSE climbed || list_reduce(
                    list_resize([climbed[-1:]], $stride + 1),
                    lambda hops, _hop: hops || list_transform(hops[-1:], lambda place: $parent)
                )[2:] END
            ),
            lambda place: place <> root
        )) AS trail
    FROM _stored
)
