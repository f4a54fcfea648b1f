-- One row about the run that made these results.
CREATE VIEW run AS SELECT $run
