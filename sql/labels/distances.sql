-- One row for each pair that has a path, with the summed columns after the distance. It is worked out as it is read.
CREATE VIEW distances AS
WITH $every_pair
SELECT source, target, distance $sums FROM _found
