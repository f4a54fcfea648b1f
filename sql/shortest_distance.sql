-- The distance that `distances` holds for one pair, or NULL if it lacks the pair.
CREATE MACRO shortest_distance(source, target) AS (
WITH $asked_in_arguments,
$pairs_of_asked
SELECT distance FROM _found
)
