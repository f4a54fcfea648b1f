-- For each pair of `_found`, the links of its path in the order of travel.
--
-- list_reduce is the only loop there is, and list_resize([start], n + 1) makes it turn n times. Each turn follows a link
-- from the shared hub towards the label's own vertex, whose link is 0 and so leads to itself.
_linked AS (
    SELECT pair.source, pair.target, distance, list_filter(
        list_transform(list_reverse(up), lambda place: out_links[place]) || list_transform(down, lambda place: in_links[place]),
        lambda link: link > 0
    ) AS links
    FROM (
        SELECT
            *,
            list_reduce(
                list_resize([[out_place]], $depth + 1),
                lambda chain, _turn: list_append(chain, chain[-1] + (out_links[chain[-1]] & $back_mask))
            ) AS up,
            list_reduce(
                list_resize([[in_place]], $depth + 1),
                lambda chain, _turn: list_append(chain, chain[-1] + (in_links[chain[-1]] & $back_mask))
            ) AS down
        FROM _found
    ) AS pair
)
