-- The arcs of a path, as places in `tails`, `edges` and `weights`.
list_transform(
    flatten(list_transform(links, lambda link: range((link >> $start_shift) + 1, $last_hop + 1))),
    lambda hop: hops[hop]
)
