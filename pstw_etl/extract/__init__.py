"""Files, databases and frames in, one checked `EdgeTable` out.

`sources` loads any input as a `RawTable`, columns untouched. `edges` then gives it meaning, the same way whatever the
format. DuckDB and SQLAlchemy are imported only to read a database, and pandas only by those who pass a frame.
"""

from pstw_etl.extract.edges import read_edges
from pstw_etl.extract.passwords import redact
from pstw_etl.extract.vertex_lists import read_vertex_list

__all__ = ["read_edges", "read_vertex_list", "redact"]
