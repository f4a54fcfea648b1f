-- Which arc into its vertex the tree takes at `place`, out of the word that holds it.
((ranks[(place >> $word_shift) + 1] >> (place & $word_mask) * $rank_bits) & $rank_mask)
