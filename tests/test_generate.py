from collections import Counter

import pytest

from pstw_etl import InputError
from pstw_etl.generate import generate


def degrees(table):
    pairs = [frozenset(pair) for pair in zip(table["source"].to_pylist(), table["target"].to_pylist(), strict=True)]
    assert len(set(pairs)) == len(pairs)
    assert all(len(pair) == 2 for pair in pairs)
    assert all(0 < weight <= 1 for weight in table["weight"].to_pylist())
    return Counter(vertex for pair in pairs for vertex in pair)


def test_hypercube():
    assert degrees(generate("hypercube", 32)) == dict.fromkeys(range(32), 5)


def test_grid():
    assert Counter(degrees(generate("grid", 16)).values()) == {2: 4, 3: 8, 4: 4}
    assert all(len(degrees(generate("grid", count))) == count for count in range(2, 30))


@pytest.mark.parametrize("attach", [1, 2, 8])
def test_scale_free(attach):
    found = degrees(generate("scale-free", 1000, attach=attach))
    assert (len(found), min(found.values())) == (1000, attach)
    assert found.total() == attach * (attach - 1) + 2 * attach * (1000 - attach)
    assert max(found.values()) > 12 * attach  # uniform attachment would give about 8 times


def test_the_seed_decides():
    assert generate("scale-free", 50, seed=1) == generate("scale-free", 50, seed=1) != generate("scale-free", 50)


@pytest.mark.parametrize(
    ("family", "vertices", "message"),
    [
        ("hypercube", 100, "Try 64 or 128"),
        ("grid", 1, "needs 2"),
        ("scale-free", 2, "--attach"),
        ("grid", 10**12, "fewer"),
    ],
)
def test_impossible_graphs(family, vertices, message):
    with pytest.raises(InputError, match=message):
        generate(family, vertices)
