"""Shortest paths from arrays to arrays: no files, SQL or printing.

`plan.make_plan` does the work that all sources share. `blocks.BlockSolver` then solves a block of sources at a time
from the plan alone. docs/algorithm.md explains the whole.

Some words: a *key* is the positive integer that stands for a weight. A *lane* is one source's element of a vector, and
a *cell* is one vertex in one lane's tree. A *via row* is a vertex that lies on a pair's path and was not asked for. A
vertex that paths may not cross has a *double*, from which its own paths start.
"""
