"""The pairs as one file for another tool: a matrix, streamed a few rows at a time, a long table, or lines for a map.

`command` chooses the format. The library behind a format is imported only when that format is written.
"""

MAP_ENDINGS = (".geojson", ".gpkg")
EXPORT_ENDINGS = (".omx", ".npy", ".csv", ".xlsx", ".parquet", *MAP_ENDINGS)
