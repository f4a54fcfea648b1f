-- `distances`, with the user's own ids of the places. A side that is no list of places has the ids of its vertices.
CREATE VIEW point_distances AS
SELECT origin.key AS source, destination.key AS target, distances.* EXCLUDE (source, target)
FROM distances
JOIN _source_keys AS origin ON origin.id = distances.source
JOIN _target_keys AS destination ON destination.id = distances.target
