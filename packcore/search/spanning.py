"""The directed minimum spanning tree (dmst in Algorithm 3), by Chu, Liu and Edmonds in Tarjan's form.

SetPack needs one in every round, and networkx's version takes longer than all the rest of it.
"""

import heapq
from collections.abc import Mapping

SINK = -1


def minimum_spanning_tree(weights: Mapping[int, Mapping[int, int]]) -> dict[int, int]:
    """For each node, the node that it points to, so that all paths end in SINK and weigh least in all.

    `weights[node][pointed]` is the weight of an edge. Every node needs one to SINK; other pointed nodes
    without edges of their own count as the sink. Ties are broken by number.
    """
    # A group is a node, or a contracted cycle of groups. Its heap holds the edges that leave it.
    heaps = {
        node: sorted((weight, to, node) for to, weight in edges.items()) for node, edges in weights.items()
    }
    discounts = dict.fromkeys(weights, 0)
    enclosing: dict[int, int] = {}
    outermost = {node: node for node in weights}
    members = {node: [node] for node in weights}
    chosen: dict[int, tuple[int, int]] = {}
    settled = {SINK}
    next_group = max(weights, default=0) + 1
    for start in sorted(weights):
        path, group = [], outermost[start]
        while group not in settled:
            weight, to, node = heapq.heappop(heaps[group])
            reached = outermost.get(to, SINK)
            if reached == group:
                continue
            chosen[group], discounts[group] = (node, to), weight
            path.append(group)
            group = reached
            if group in path:
                cycle, path = path[path.index(group) :], path[: path.index(group)]
                group, next_group = next_group, next_group + 1
                heaps[group], discounts[group] = _merge(heaps, discounts, cycle)
                members[group] = [node for part in cycle for node in members.pop(part)]
                outermost.update(dict.fromkeys(members[group], group))
                enclosing.update(dict.fromkeys(cycle, group))
        settled.update(path)
    return _expand(chosen, enclosing)


def _merge(
    heaps: dict[int, list[tuple[int, int, int]]], discounts: Mapping[int, int], cycle: list[int]
) -> tuple[list[tuple[int, int, int]], int]:
    """One heap for a cycle, in which each edge weighs what it adds over the edge that it would replace."""
    largest = max(cycle, key=lambda group: len(heaps[group]))
    merged = heaps.pop(largest)
    for group in cycle:
        for weight, to, node in heaps.pop(group, ()):
            heapq.heappush(merged, (weight - discounts[group] + discounts[largest], to, node))
    return merged, discounts[largest]


def _expand(chosen: Mapping[int, tuple[int, int]], enclosing: Mapping[int, int]) -> dict[int, int]:
    pointed, replaced = {}, set()
    # Outer groups have higher numbers. Their edge replaces those of all the groups that it leaves.
    for group in sorted(chosen, reverse=True):
        if group not in replaced:
            node, to = chosen[group]
            pointed[node] = to
            while node != group:
                replaced.add(node)
                node = enclosing[node]
    return pointed
