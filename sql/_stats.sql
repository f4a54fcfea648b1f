-- What the engine counted for each source: id, reachable, total, farthest, harmonic.
CREATE $storage _stats AS SELECT * FROM $stats
