"""Rules about the names of inputs, which options, readers and the run must agree on. Standard library only."""

import re
from pathlib import PurePath
from urllib.parse import unquote

URL = re.compile(r"([A-Za-z][\w+.-]+)://")
_OBJECT_STORES = {"s3", "s3a", "gs", "gcs", "az", "abfs", "abfss", "oci", "oss"}


def is_bucket(location: object) -> bool:
    """Whether this is an address in object storage. Any other URL is a database's."""
    found = URL.match(location) if isinstance(location, str) else None
    return found is not None and found[1].lower() in _OBJECT_STORES


def database_file(url: str) -> str | None:
    """The file behind a URL of SQLite or DuckDB. SQLAlchemy decodes it only from 2.1 on."""
    found = re.match(r"(?:sqlite|duckdb)(?:\+\w+)?:///(?:file:)?([^?]*)", url)
    return unquote(found[1]) if found else None


def is_skipped(name: PurePath) -> bool:
    """Whether a name below an input folder is left unread. Spark and its kin keep their own records under these."""
    return any(part.startswith(("_", ".")) for part in name.parts)
