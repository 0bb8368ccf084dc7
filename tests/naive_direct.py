"""The direct method's code, recomputed from a model's leaves and the rows. Nothing here imports packcore.

Rows are sets of names. A test is (any_of, holds), and a column is (its ordered values, its other values),
where None stands for having no value. Where that is an unknown, the column's entry for a tree of values lacks
the None, and the rows without a value are set aside.
"""

from collections import Counter
from functools import cache, partial
from itertools import combinations, product
from math import comb, exp, log, log2, pi, prod

from tests.naive import entropy_bits, subsets


@cache
def regret(rows, values):
    """By Mononen and Myllymäki's sum, and not by the recurrence that packcore uses."""
    total = term = 1.0
    for step in range(rows):
        term *= (rows - step) * (values - 1 + step) / (rows * (step + 1))
        total += term
    return log2(total)


def meeting(rows, tests):
    return [row for row in rows if all(bool(row & set(test[0])) == test[1] for test in tests)]


def splits_of(tree):
    """Each split as the tests above it, and its own."""
    paths = [[test[:2] for test in leaf.tests] for leaf in tree.leaves if not leaf.is_stub]
    return {tuple(path[:depth]): path[depth] for path in paths for depth in range(len(path))}


def columns_of(model, rows):
    columns = {}
    for field in model.schema.fields:
        has_none = len(field.attributes) == 1 or any(row.isdisjoint(field.attributes) for row in rows)
        ordered = field.n_ordered
        columns[field.name] = field.attributes[:ordered], (*field.attributes[ordered:], *[None] * has_none)
    return columns


def known_values(model, columns):
    """The columns as a tree of values sees them."""
    known = dict(columns)
    for field in model.schema.fields:
        if len(field.attributes) > 1 and not field.is_spread and not field.blank_is_answer:
            ordered, others = columns[field.name]
            known[field.name] = ordered, tuple(value for value in others if value is not None)
    return known


def with_value(rows, column):
    values = {*column[0], *column[1]}
    return [row for row in rows if None in values or row & values]


def source_of(test, columns):
    (source,) = (column for column in columns.values() if test[0][0] in (*column[0], *column[1]))
    return source


def stub_bits(leaf_bits, rows, source):
    """What the rows that stop add to the bits of the split as a leaf, and a flag."""
    tested = with_value(rows, source)
    return 1 + leaf_bits(rows) - leaf_bits(tested) if len(tested) < len(rows) else 0


def column_leaf_bits(rows, column):
    values = [*column[0], *column[1]]
    counts = list(Counter(next((one for one in values if one in row), None) for row in rows).values())
    price = regret(len(rows), len(values))
    if len(values) > 2:
        price = 1 + min(
            price, log2(len(values) * comb(len(values), len(counts))) + regret(len(rows), len(counts))
        )
    return 1 + price + entropy_bits(counts)


def offered_tests(column, above):
    """Every division of the values that are left, as one of its sides, with the bits that name it."""
    own = [test for test in above if test[0][0] in (*column[0], *column[1])]
    ordered, others = ([one for one in part if meeting([{one}], own)] for part in column)
    if len(ordered) > 1:
        cuts = [ordered[:end] for end in range(1, len(ordered))]
        sides = [*cuts, *(cut + others for cut in cuts if others), *([one] for one in others)]
        return {frozenset(side): log2(len(sides)) for side in sides}, frozenset(ordered + others)
    left, offered = frozenset(ordered + others), {}
    for size in range(1, len(left) // 2 + 1):
        divisions = {frozenset([frozenset(side), left - set(side)]) for side in combinations(left, size)}
        offered |= {min(division, key=len): log2(len(left) // 2 * len(divisions)) for division in divisions}
    return offered, left


def column_tree_bits(tree, rows, target, columns):
    leaf_bits, rows = partial(column_leaf_bits, column=target), with_value(rows, target)
    bits = sum(leaf_bits(meeting(rows, leaf.tests)) for leaf in tree.leaves if not leaf.is_stub)
    for above, test in splits_of(tree).items():
        source = source_of(test, columns)
        bits += stub_bits(leaf_bits, meeting(rows, above), source)
        offered, left = offered_tests(source, above)
        side = frozenset(one for one in left if meeting([{one}], [test]))
        bits += 1 + log2(len(columns)) + offered[side if side in offered else left - side]
    return bits


def size_odds(sizes):
    """For few items: the odds of each after so many others, from the chances of all baskets."""
    weights = dict(zip(sizes.items, map(exp, sizes.log_weights), strict=True))
    masses = {basket: prod(map(weights.get, basket)) for basket in subsets(sizes.items)}
    by_size, odds = Counter(), {}
    for basket, mass in masses.items():
        by_size[len(basket)] += mass
    shares = [*(count + 0.5 for count in sizes.baskets), 0.5, *[0] * len(weights)]
    for turn, item in enumerate(sizes.items):
        for so_far in range(min(turn + 1, len(sizes.baskets))):
            chances = [0.0, 0.0]
            for basket, mass in masses.items():
                if basket.intersection(sizes.items[:turn]) == set(sizes.items[:so_far]):
                    chances[item in basket] += shares[len(basket)] * mass / by_size[len(basket)]
            odds[item, so_far] = chances[1] / chances[0]
    return odds


def fitted(cases):
    """The factor on the odds at which (odds, held) pairs expect their ones, by bisection."""
    low, high, ones = -60.0, 60.0, sum(count * held for (_, held), count in cases.items())
    for _ in range(60):
        factor = exp((low + high) / 2)
        expected = sum(count * odds * factor / (1 + odds * factor) for (odds, _), count in cases.items())
        low, high = (log(factor), high) if expected < ones else (low, log(factor))
    return factor


def cases_of(rows, item, items, odds):
    earlier = set(items[: items.index(item)])
    return Counter((odds[item, len(row & earlier)], item in row) for row in rows)


def item_leaf_bits(cases):
    factor = fitted(cases)
    bits = sum(
        count * log2((1 + odds * factor) / (odds * factor) ** held) for (odds, held), count in cases.items()
    )
    return bits + 1 + log2(1 + cases.total() * pi / 2) / 2


def total_bits(model, rows):
    items = model.sizes.items if model.sizes else ()
    columns = {name: column for name, column in columns_of(model, rows).items() if name not in items}
    known, bits = known_values(model, columns), 0
    for name, column in columns.items():
        bits += column_tree_bits(model.trees[name], rows, known[name], known)
        if known[name] != column:
            marked = [row if with_value([row], known[name]) else row | {"blank"} for row in rows]
            bits += column_tree_bits(model.trees[name].blank_tree, marked, ((), ("blank", None)), columns)
    singles = [row for row in rows if items and model.sizes.alone and len(row.intersection(items)) == 1]

    def coded(rows):
        return [row for row in rows if not singles or len(row.intersection(items)) != 1]

    if singles:
        flagged = [{"single"}] * len(singles) + [set()] * (len(rows) - len(singles))
        bits += column_leaf_bits(flagged, ((), ("single", None))) + column_leaf_bits(singles, ((), items))
    if items:
        odds, sizes = size_odds(model.sizes), 1 + max(len(row.intersection(items)) for row in rows)
        bits += log2(1 + len(items)) + regret(len(coded(rows)), sizes)
    for item in items:
        tree = model.trees[item]

        def leaf_bits(rows, item=item):
            return item_leaf_bits(cases_of(coded(rows), item, items, odds))

        bits += sum(leaf_bits(meeting(rows, leaf.tests)) for leaf in tree.leaves if not leaf.is_stub)
        for above, test in splits_of(tree).items():
            bits += 1 + log2(len(model.attributes))
            if test[0][0] not in items:
                bits += stub_bits(leaf_bits, meeting(rows, above), source_of(test, known))
    return bits


def leaf_itemsets(leaf, columns):
    """A column that may have no value there stands in an itemset as the paper's absent attributes do."""
    picks = [[None, *leaf.counts]]
    for column in columns.values():
        values = [*column[0], *column[1]]
        if own := [test for test in leaf.tests if test[0][0] in values]:
            allowed = [one for one in values if meeting([{one}], own)]
            picks.append([None, *(set(values) - set(allowed))] if None in allowed else allowed)
    return {frozenset(picked) - {None} for picked in product(*picks)}
