"""From a block's rows to its trees as they are stored, which `model/tree_format.py` describes.

The words are the stored columns'. A *place* is a vertex's number within one tree, from 1. Its *rank* says which of the
arcs into it the tree takes. A *whole* tree has a place for every vertex of the graph, and a *cut* one only for its own.
It may import `rows/`.
"""
