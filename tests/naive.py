"""The paper's algorithms, as slowly and plainly as they can be written. Nothing here imports packcore.

Data is a list of sets of names. A tree is None for a leaf, or (source, present branch, absent branch).
"""

from collections import Counter
from functools import cache
from itertools import combinations, permutations
from math import comb, e, log2


@cache
def regret(n):
    return log2(sum(comb(n, k) * k**k * (n - k) ** (n - k) for k in range(n + 1)) / n**n) if n else 0.0


def entropy_bits(counts):
    return sum(count * log2(sum(counts) / count) for count in counts if count)


class Cost:
    def __init__(self, rows, names, criterion="mdl"):
        self.criterion, self.size = criterion, len(rows)
        self.split = 1 + log2(len(names)) if criterion == "mdl" else 0

    def leaf(self, rows, target):
        ones = sum(target in row for row in rows)
        price = {"mdl": 1 + regret(len(rows)), "bic": log2(self.size) / 2, "aic": log2(e)}[self.criterion]
        return price + entropy_bits([ones, len(rows) - ones])

    def tree(self, rows, target, tree):
        if tree is None:
            return self.leaf(rows, target)
        branches = zip(divide(rows, tree[0]), tree[1:], strict=True)
        return self.split + sum(self.tree(part, target, branch) for part, branch in branches)


def divide(rows, source):
    return [row for row in rows if source in row], [row for row in rows if source not in row]


def subsets(items):
    return [frozenset(some) for size in range(len(items) + 1) for some in combinations(items, size)]


def support(rows, items):
    return sum(set(items) <= row for row in rows)


def paths(tree, path=()):
    if tree is None:
        return [path]
    return paths(tree[1], (*path, (tree[0], True))) + paths(tree[2], (*path, (tree[0], False)))


def path_itemsets(target, path):
    present = {source for source, is_present in path if is_present}
    return {
        some | present for some in subsets([target, *(source for source, _ in path if source not in present)])
    }


def has_cycle(edges):
    edges = set(edges)
    while edges:
        remaining = {edge for edge in edges if edge[0] in {target for _, target in edges}}
        if remaining == edges:
            return True
        edges = remaining
    return False


def greedy_pack(rows, names, criterion="mdl", max_depth=None):
    """For each target, the paths of its leaves."""
    cost, leaves, edges = Cost(rows, names, criterion), {target: [()] for target in names}, set()
    while True:
        splits = []
        for target in names:
            for path in leaves[target]:
                here = [row for row in rows if all((source in row) == present for source, present in path)]
                for source in names:
                    if len(path) == max_depth or has_cycle(edges | {(source, target)}):
                        continue
                    change = cost.tree(here, target, (source, None, None)) - cost.leaf(here, target)
                    absents = sum(not present for _, present in path)
                    absent_bits = cost.leaf(divide(here, source)[1], target)
                    splits.append((round(change, 6), absents, round(absent_bits, 6), target, source, path))
        if not splits or min(splits)[0] >= 0:
            return {target: set(found) for target, found in leaves.items()}
        *_, target, source, path = min(splits)
        leaves[target].remove(path)
        leaves[target] += [(*path, (source, True)), (*path, (source, False))]
        edges.add((source, target))


def all_trees(sources, family, used):
    """Every tree whose paths, with the target in `used`, are members of the family."""
    trees = [None]
    for source in sorted(set(sources) - used):
        if used | {source} in family:
            below = all_trees(sources, family, used | {source})
            trees += [(source, present, absent) for present in below for absent in below]
    return trees


def best_tree_cost(cost, rows, target, sources, family):
    return min(cost.tree(rows, target, tree) for tree in all_trees(sources, family, frozenset([target])))


def generate(cost, rows, target, sources, family, used=frozenset(), greedy=False):
    """The cost of the paper's Generate, or of its greedy variant."""
    allowed = [source for source in sorted(set(sources) - used) if used | {source, target} in family]
    if greedy:
        ranked = sorted(
            (
                round(cost.tree(rows, target, (source, None, None)), 6),
                round(cost.leaf(absent, target), 6),
                source,
            )
            for source in allowed
            for absent in divide(rows, source)[1:]
        )
        allowed = [source for bits, _, source in ranked[:1] if bits < cost.leaf(rows, target)]
    costs = [cost.leaf(rows, target)]
    for source in allowed:
        parts = divide(rows, source)
        below = (generate(cost, part, target, sources, family, used | {source}, greedy) for part in parts)
        costs.append(cost.split + sum(below))
    return min(costs)


def best_model_cost(rows, names, family):
    """The least cost over all acyclic models: each is one of the best trees under some order."""
    cost = Cost(rows, names)
    best = cache(lambda target, sources: generate(cost, rows, target, sources, family))
    return min(
        sum(best(target, frozenset(order[:place])) for place, target in enumerate(order))
        for order in permutations(names)
    )


def frequent_sets(rows, names, min_sup, max_items=None):
    fitting = (items for items in subsets(names) if len(items) <= (max_items or len(names)))
    return {items for items in fitting if not items or support(rows, items) >= min_sup}


def low_entropy_sets(rows, names, max_entropy, max_items):
    def entropy(items):
        return entropy_bits(list(Counter(items & row for row in rows).values())) / len(rows)

    return {
        items for items in subsets(names) if len(items) <= max_items and entropy(items) <= max_entropy + 1e-9
    }
