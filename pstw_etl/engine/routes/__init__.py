"""The ways to find a block's shortest-path trees. The plan picks one, and nothing after it needs to know which.

Each is a read-only `protocol.Route` that gives every thread a search of its own. Beside each is its `core_solver`.

by_hierarchy              Climb to the core, cross it and sweep down: the usual way    pstw and its rivals, or search
by_restricted_hierarchy   The same on the part that some targets need, without paths   the same
by_levels                 PSTu on the whole graph, for equal weights                   pstu
by_float_search           The search of radius.py from each source, in floats          direct
by_long_integers          Dijkstra from each source, where keys cannot be exact        wide
nearest/                  Searches that stop at the nearest targets                    nearest

It may import `hierarchy/`, `core/` and `compiled/`.
"""
