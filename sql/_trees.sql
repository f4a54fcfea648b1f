-- Each source's tree as one value: parallel lists, in which a vertex is known by its place.
--
-- `tree_rows` names a relation shaped like _rows. SQL promises no order within a list, and sorting is by far the
-- dearest step here. But rows are stored in order and nearly always arrive so: check, and sort only if they did not.
CREATE MACRO _trees(tree_rows) AS TABLE
WITH listed AS (
    SELECT
        source,
        list(target) AS nodes,
        list(parent) AS parents,
        list(distance) AS distances,
        list(asked) AS asked
    FROM query_table(tree_rows)
    GROUP BY source
),
graded AS (
    SELECT
        *,
        CASE
            WHEN list_contains(list_transform(nodes, lambda node, place: node > nodes[place + 1]), true)
            THEN list_grade_up(nodes)
        END AS place_by_rank
    FROM listed
)
SELECT
    source,
    nodes,
    distances,
    list_where(generate_series(1, len(nodes)), asked) AS asked_places,
    {
        'parents': parents,
        'ranked': coalesce(list_select(nodes, place_by_rank), nodes),
        'place_by_rank': place_by_rank,
        'halves': list_transform(range(ceil(log2(len(nodes)))::BIGINT, -1, -1), lambda power: 1 << power)
    } AS tree
FROM graded
