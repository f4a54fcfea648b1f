-- The places on the way from `place` up to the root, followed by some NULLs.
--
-- list_reduce is the only loop there is. It cannot stop early and copies its list at every turn, hence three levels:
-- each round doubles the trail until it holds the root, in strides that are gathered apart and appended at once.
-- The lists that are looped over only count the turns.
CREATE MACRO _climb(tree, place) AS
list_reduce(
    list_resize([]::BIGINT[][], len(tree['halves'])),
    lambda trail, _round: list_reduce(
        list_resize([]::BIGINT[][], if(trail[-1] IS NULL, 0, len(trail) // 16 + 1)),
        lambda longer, _stride: longer || list_reduce(
            list_resize([]::BIGINT[][], 16),
            lambda stride, _hop: list_append(stride, $schema._parent(tree, stride[-1])),
            longer[-1:]
        )[2:],
        trail
    ),
    [place]
)
