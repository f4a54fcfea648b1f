-- One row for each reachable pair asked for, with the summed columns after the distance.
CREATE VIEW distances AS SELECT * EXCLUDE (parent) FROM _pairs
