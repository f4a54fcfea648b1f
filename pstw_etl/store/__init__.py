"""Stored results: writing parts, publishing them with their views, and reading them back.

Import what you need from its own module. Nothing is gathered here, so that a command loads only what it uses.
"""
