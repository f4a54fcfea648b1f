CREATE VIEW vertices AS SELECT id FROM _vertices
