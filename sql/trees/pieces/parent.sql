-- The place above `place`. The root is its own parent.
coalesce(place + parents[place], tails[$arc])
