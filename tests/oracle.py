"""An exact oracle that shares nothing with the engine, and the checks that results must pass."""

import math
from fractions import Fraction
from functools import cache

import pyarrow as pa


@cache
def exact(weight):
    """A weight as it is written."""
    return Fraction(weight if weight == int(weight) and abs(weight) < 2**63 else repr(float(weight)))


def edge_table(edges):
    source, target, weight = zip(*edges, strict=True)
    return pa.table({"source": source, "target": target, "weight": [float(value) for value in weight]})


class Oracle:
    """Bellman-Ford from each source in Python's integers."""

    def __init__(self, edges, directed=True, no_through=()):
        edges = [(tail, head, exact(weight)) for tail, head, weight in edges]
        self.vertices = sorted({vertex for edge in edges for vertex in edge[:2]})
        self.no_through = set(no_through)
        self.integers = all(weight.denominator == 1 for *_, weight in edges)
        self.unit = math.lcm(*(weight.denominator for *_, weight in edges))
        self.out = {vertex: {} for vertex in self.vertices}
        for tail, head, weight in edges + ([] if directed else [(b, a, weight) for a, b, weight in edges]):
            self.out[tail][head] = min(int(weight * self.unit), self.out[tail].get(head, math.inf))
        self._rows, self._passed = {}, set()

    def _row(self, source):
        if source not in self._rows:
            best, changed = {source: 0}, {source}
            while changed:
                tails, changed = changed, set()
                for tail in tails - (self.no_through - {source}):
                    for head, weight in self.out[tail].items():
                        if head != source and (head not in best or best[tail] + weight < best[head]):
                            best[head] = best[tail] + weight
                            changed.add(head)
            self._rows[source] = best
        return self._rows[source]

    def distances(self, source):
        return {target: Fraction(length, self.unit) for target, length in self._row(source).items()}

    def longest(self, sources):
        return Fraction(max(max(self._row(source).values()) for source in sources), self.unit)

    def check_tree(self, source, rows):
        """`rows` maps each target to (distance, parent). The distances are right, and so are the parents' paths."""
        truth = self._row(source)
        assert rows[source] == (0, None)
        length = {source: 0}
        for target, (distance, _) in rows.items():
            path = [target]
            while path[-1] not in length:
                path.append(rows[path[-1]][1])
                assert len(path) <= len(rows), f"the parents of {target} from {source} go round in a circle"
                assert path[-1] == source or path[-1] not in self.no_through
            for parent, child in zip(path[:0:-1], path[-2::-1], strict=True):
                length[child] = length[parent] + self.out[parent][child]
            if self.integers and abs(truth[target]) < 2**53:
                assert distance == length[target] == truth[target], (source, target)
            else:
                assert math.isclose(distance, truth[target] / self.unit, rel_tol=1e-9), (source, target)
                assert abs(length[target] - truth[target]) * 10**9 <= abs(truth[target]), (source, target)

    def check_solution(self, solution):
        ids = solution.vertices.tolist()
        assert ids == self.vertices
        if (matrices := (solution.distances.tobytes(), solution.parents.tobytes())) in self._passed:
            return
        for source, distances, parents in zip(ids, solution.distances.tolist(), solution.parents.tolist(), strict=True):
            rows = {}
            for target, distance, parent in zip(ids, distances, parents, strict=True):
                if distance == math.inf:
                    assert parent == -1
                else:
                    rows[target] = distance, (None if parent == -1 else ids[parent])
            assert rows.keys() == self._row(source).keys(), source
            self.check_tree(source, rows)
        self._passed.add(matrices)


@cache
def shared_oracle(edges, directed=True):
    """For graphs that many tests solve. The edges are a tuple."""
    return Oracle(edges, directed)
