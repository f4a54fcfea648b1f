-- Between each two places of the trail, the three that the leaps of this level land on.
, trail_$level AS (
    SELECT * REPLACE (
        list_filter(
            flatten(list_transform(
                trail,
                lambda place: [up_$level[up_$level[up_$level[place]]], up_$level[up_$level[place]], up_$level[place], place]
            )),
            lambda place: place <> root
        ) AS trail
    )
    FROM trail_$above
)
