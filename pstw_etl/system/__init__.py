"""The world outside: the machine, object storage, passwords, optional libraries, DuckDB's versions and people's text.

It imports no other folder.
"""
