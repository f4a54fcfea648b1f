-- The place among the hops where a `link`'s stretch ends.
((link >> $start_shift) + ((link >> $length_shift) & $length_mask))
