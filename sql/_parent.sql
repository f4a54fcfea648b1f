-- The place of the parent of the vertex at `place`, by binary search. NULL at the root and beyond it.
CREATE MACRO _parent(tree, place) AS
CASE WHEN tree['parents'][place] IS NOT NULL THEN
    list_transform([list_reduce(
        tree['halves'],
        lambda rank, half: if(tree['ranked'][rank + half] <= tree['parents'][place], rank + half, rank),
        0::BIGINT
    )], lambda found: coalesce(tree['place_by_rank'][found], found))[1]
END
