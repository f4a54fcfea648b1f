"""Hub labels, for `--compact`: hierarchical ones, after Abraham, Delling, Goldberg and Werneck (2012).

`model/label_format.py` says what a label and a stretch are. `plan` contracts the graph, has `order` rank the core by
its trees, and finds out how large the labels will be. `build` then labels the core by `pruned_search` and the other
vertices by `merge`, and `stretches` finds the arcs between the hubs.

In here a vertex is numbered by its rank: 0 is the highest, so a label in ascending order ends with its own vertex.
What comes in pairs is indexed by the way: OUT for the paths that leave a vertex, and IN for those that enter it.
It may import `hierarchy/`, `core/` and `compiled/`.
"""
