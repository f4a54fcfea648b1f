-- The ids along a route.
list_prepend(route.source, list_transform(trail, lambda place: ids[$vertex]))
