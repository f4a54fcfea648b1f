-- Rows like those of _pairs, for vertices that were not asked for but lie on a path that was.
CREATE $storage _via AS SELECT * FROM $via
