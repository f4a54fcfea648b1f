-- The stored pairs among `_asked`.
_found AS (SELECT distance FROM _asked JOIN $pairs AS pair ON pair.source = _from AND pair.target = _to)
