-- The places of a path's arcs among the hops. To take a slice of the hops, DuckDB would copy them all.
flatten(list_transform(links, lambda link: range((link >> $start_shift) + 1, $last_hop + 1)))
