-- The ids along a route.
list_append(list_transform(trail, lambda hop: tails[hops[hop]]), route.target)
