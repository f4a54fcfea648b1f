"""Files, databases and frames in, one checked `EdgeTable` out.

`readers` load any input as a `RawTable`, columns untouched. `meaning` then interprets it, the same way whatever the
format, after `query` has had its turn. `lists` reads the inputs that name vertices. The modules beside them are
shared. DuckDB, SQLAlchemy and the libraries of formats are imported only for an input that needs them.
"""

from pstw_etl.extract.edges import read_edges
from pstw_etl.extract.lists.pairs import read_pair_list
from pstw_etl.extract.lists.vertices import read_vertex_list
from pstw_etl.system.passwords import redact

__all__ = ["read_edges", "read_pair_list", "read_vertex_list", "redact"]
