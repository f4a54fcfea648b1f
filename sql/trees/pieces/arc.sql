-- The arc into `place`. For rank 0 the network has an arc from each vertex to itself, with no edge and no weight.
(first_in[$vertex] + $rank)
