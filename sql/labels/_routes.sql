-- Every pair that has a path, with its `trail` and beside the one row of the hops. It streams.
CREATE VIEW _routes AS
WITH $every_pair,
$linked
SELECT *, $trail AS trail FROM _linked, _hops
