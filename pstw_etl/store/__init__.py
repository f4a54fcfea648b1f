"""Writing results: blocks become parts, and parts are published with their views.

It imports neither `results/` nor the engine, apart from its compiler. Nothing is gathered here, so that a command loads
only what it uses.
"""
