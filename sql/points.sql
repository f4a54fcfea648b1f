-- The places of --snap. The last three columns are NULL for one that was too far from every edge.
CREATE VIEW points AS SELECT id, side, key, x, y, edge, fraction, snap_distance FROM _points
