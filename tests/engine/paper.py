"""PSTw in plain Python on the paper's own schedule: every source in turn takes one vertex from its queue."""

import heapq
import math


def pstw(neighbours):
    """`neighbours[v]` maps each neighbour to its positive weight. Returns the distances and alpha."""
    sources = range(len(neighbours))
    distance = [{source: 0.0, **neighbours[source]} for source in sources]
    parent = [dict.fromkeys(neighbours[source], source) for source in sources]
    first_hop = [{vertex: vertex for vertex in neighbours[source]} for source in sources]
    children = [{source: set(neighbours[source])} for source in sources]  # a vertex is here once it is determined
    queues = [sorted((weight, vertex) for vertex, weight in neighbours[source].items()) for source in sources]
    accesses = sum(map(len, neighbours))

    while any(queues):
        for source, queue in enumerate(queues):
            while queue and queue[0][0] > distance[source][queue[0][1]]:
                heapq.heappop(queue)
            if not queue:
                continue
            so_far, vertex = queue[0]
            hop = first_hop[source][vertex]
            if vertex not in children[hop]:
                continue  # wait for the neighbour
            heapq.heappop(queue)
            children[source][vertex] = set()
            for child in children[hop][vertex]:
                accesses += 1
                offer = so_far + neighbours[vertex][child]
                if offer < distance[source].get(child, math.inf):
                    if child in parent[source]:
                        children[source][parent[source][child]].remove(child)
                    children[source][vertex].add(child)
                    distance[source][child], parent[source][child], first_hop[source][child] = offer, vertex, hop
                    heapq.heappush(queue, (offer, child))
    return distance, accesses / len(neighbours) ** 2
