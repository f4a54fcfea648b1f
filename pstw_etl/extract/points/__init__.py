"""`--snap`: places become vertices of the graph, so that no later stage needs to know of them.

`places` reads them, and `matching` brings them into the network's coordinate system. A *street* is the edges that share
their ends and their line, such as the two rows of a two-way road. `locating` gives each place its street, and a *stop*
is where it meets that. `splitting` cuts the edges there, and `snap` ties it all together. This needs the extra `geo`.
"""
