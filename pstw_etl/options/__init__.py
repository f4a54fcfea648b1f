"""Every option of a run, defined once for the command line, job files and Python.

`--help` is built from this package, so it imports nothing heavier than the standard library.
"""
