-- The one thing that every format version keeps as it is, so that any release can tell which version it has met.
CREATE TABLE _pstw_manifest AS SELECT $format_version AS format_version, $manifest AS manifest
