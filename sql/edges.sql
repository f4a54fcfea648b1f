-- As in the input: an undirected edge has one row.
CREATE VIEW edges AS SELECT edge, source, target, weight FROM _edges
