"""Pictures of results: a map where the vertices have coordinates, and else the distribution of distances.

`command`, `geometry` and `colouring` read what a picture needs, and the others only draw.
matplotlib is imported in `canvas` alone.
"""
