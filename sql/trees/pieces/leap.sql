-- Four leaps of one level make one of the next.
leap_$above AS (
    SELECT *, list_transform(up_$level, lambda place: up_$level[up_$level[up_$level[place]]]) AS up_$above
    FROM leap_$level
),
