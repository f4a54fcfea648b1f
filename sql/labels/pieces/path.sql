-- The ids along a route.
list_append(list_transform(trail, lambda arc: tails[arc]), route.target)
