-- Every vertex, ascending, and its part in the selection: id, is_source, is_target, no_through.
CREATE $storage _vertices AS SELECT * FROM $vertices
