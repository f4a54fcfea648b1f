-- The pairs asked for, by source and then target: source, target, distance, parent, and a column for each sum.
CREATE $storage _pairs AS SELECT * FROM $pairs
