-- `distances`, with the user's own ids of the places. They join the labels, so that a filter on them leaves few pairs.
CREATE VIEW point_distances AS
WITH _ends AS (
    FROM (SELECT key AS origin, label.* FROM _out_labels AS label JOIN _source_keys ON id = source),
        (SELECT key AS destination, label.* FROM _in_labels AS label JOIN _target_keys ON id = target)
),
$found
SELECT origin AS source, destination AS target, distance $sums FROM _found
