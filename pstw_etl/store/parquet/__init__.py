"""A Parquet writer for the two tables that are big: the pairs and the trees.

General writers hash every id to rediscover the dictionary that we already hold, and pack its codes so tightly that
no compressor sees how alike neighbouring sources' rows are. PyArrow's, at its best settings, needs several times the
CPU of this one for larger files. Only the format's most common parts are used: version 1 pages, PLAIN and
RLE_DICTIONARY, and Zstandard. Every other file is written, and all are read, by PyArrow and DuckDB.

Threads take turns at whatever Python does, so a kernel makes each page whole. That is why this folder, alone in the
store, imports `engine/compiled/`.
"""
