-- The places in a tree on the way from `vertex` up to the root, followed by some NULLs.
--
-- list_reduce is the only loop there is. It cannot stop early and copies its list at every turn, hence three levels:
-- each round lengthens the trail by half unless it has passed the root, in strides that are gathered apart and
-- appended at once. The lists that are looped over only count the turns.
CREATE MACRO _climb(vertex, nodes, parents, halves) AS
list_reduce(
    list_resize([]::BIGINT[][], 2 * len(halves)),
    lambda trail, _round: CASE WHEN trail[-1] IS NULL THEN trail ELSE trail || list_reduce(
        list_resize([]::BIGINT[][], len(trail) // 32 + 1),
        lambda more, _stride: more || list_reduce(
            list_resize([]::BIGINT[][], 16),
            lambda stride, _hop: list_append(stride, $schema._place(parents[stride[-1]], nodes, halves)),
            more[-1:]
        )[2:],
        trail[-1:]
    )[2:] END,
    [$schema._place(vertex, nodes, halves)]
)
