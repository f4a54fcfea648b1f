-- One or two numbers for each hop of a route. Added up in this order, they give the very distance that `distances` holds.
CASE
    WHEN len(corrections) = 0 THEN list_transform(trail, lambda place: units[$arc])
    ELSE flatten(list_transform(trail, lambda place: [units[$arc], corrections[place]]))
END
