"""The direct model of a Dataset. Columns are sent first and then the items, whose trees can test both.

With constraints, that holds within each tier: what comes first, the rest, and the outcomes.
"""

from collections import defaultdict

from packcore.data.dataset import Dataset
from packcore.model.constraints import UNCONSTRAINED, Constraints
from packcore.model.model import Model, SearchRecord
from packcore.model.sizes import SizeOdds
from packcore.model.tree import Tree
from packcore.monitor import Monitor
from packcore.search.compiler import watch_compiling
from packcore.search.direct.columns import column_trees
from packcore.search.direct.items import item_trees, size_odds
from packcore.search.direct.targets import with_targets
from packcore.search.settings import Settings
from packcore.search.workers import Workers, usable_cores

# A 0/1 matrix of at most this many items, with at least this share of ones, may hold yes/no facts rather than
# baskets. It is taken for whichever needs fewer bits.
_MOST_FACTS, _LEAST_FILLED = 100, 0.1


def direct_model(data: Dataset, settings: Settings, monitor: Monitor) -> Model:
    with monitor.following(), Workers(int(settings.threads or usable_cores())) as workers:
        data = with_targets(data)
        constraints = settings.constraints.resolved(data.schema)
        model = _model(data, size_odds(data, constraints), settings, workers, monitor)
        if not model.sizes:
            return model
        rivals = [model]
        if model.sizes.alone and any(0 < data.supports[name] < data.transactions for name in _values(model)):
            # The table for baskets of one item cannot test a column, so it may cost more than it saves.
            rivals.append(
                _model(data, size_odds(data, constraints, singles_apart=False), settings, workers, monitor)
            )
        if _may_be_facts(data, model.sizes.items):
            rivals.append(_model(data, None, settings, workers, monitor))
        return min(rivals, key=lambda fitted: fitted.total_bits) if len(rivals) > 1 else model


def _values(model: Model) -> list[str]:
    return [name for tree in model.trees.values() if tree.of_column for name in tree.attributes]


def _may_be_facts(data: Dataset, items: tuple[str, ...]) -> bool:
    is_filled = sum(data.supports[name] for name in items) >= _LEAST_FILLED * len(items) * data.transactions
    return not data.schema.lists_items and len(items) <= _MOST_FACTS and is_filled


def _model(
    data: Dataset, sizes: SizeOdds | None, settings: Settings, workers: Workers, monitor: Monitor
) -> Model:
    schema, items = data.schema, set(sizes.items if sizes else ())
    max_depth = data.transactions if settings.max_depth is None else int(settings.max_depth)
    columns = [field for field in schema.fields if field.name not in items]
    constraints, by_items = settings.constraints.resolved(schema), defaultdict(set)
    for column in columns:
        by_items[constraints.items_before(column.name, sizes.items if sizes else ())].add(column.name)
    trees: dict[str, Tree] = {}
    for earlier, targets in by_items.items():
        offered = [*columns, *(schema.of[item] for item in earlier)]
        grown = column_trees(data, offered, max_depth, workers, monitor, targets, constraints)
        trees |= {name: grown[name] for name in targets}
    if sizes:
        for name, nodes in item_trees(data, sizes, constraints, max_depth, workers, monitor).items():
            trees[name] = Tree(name, tuple(nodes), len(data.names), schema, stops_at_blanks=True)
    in_order = {schema.of[name].name: trees[schema.of[name].name] for name in data.names}
    record = SearchRecord("direct", settings.recorded(), constraints=settings.constraints)
    return Model(in_order, record, schema, data.reading, data, sizes)


def one_tree_model(data: Dataset, target: str, monitor: Monitor) -> Model:
    """The tree of one column over all other columns and items, whose own trees have no splits."""
    fields = data.schema.fields
    with watch_compiling(monitor), Workers(1) as workers:
        trees = column_trees(data, fields, data.transactions, workers, monitor, [target], UNCONSTRAINED)
    return Model(trees, SearchRecord("direct", {}), data.schema, data=data)


def best_tree(model: Model, attribute: str, monitor: Monitor) -> tuple[Model, Tree]:
    """The tree of an attribute's column or item over all the others, whatever the model's links allow.

    It comes in a model of the same data, which is for looking at that tree, and not for scoring.
    """
    assert model.data is not None
    data = with_targets(model.data)
    target = data.schema.of[attribute].name
    last = Constraints.of(outcome=target)
    sizes = size_odds(data, last, singles_apart=not model.sizes or bool(model.sizes.alone))
    are_baskets = bool(model.sizes) if model.is_direct else sizes and not _may_be_facts(data, sizes.items)
    if not (sizes and are_baskets and target in sizes.items):
        grown = one_tree_model(data, target, monitor)
        return grown, grown.trees[target]
    with watch_compiling(monitor), Workers(1) as workers:
        trees = column_trees(data, data.schema.fields, 0, workers, monitor, [], Constraints())
        nodes = item_trees(data, sizes, last, data.transactions, workers, monitor, only_last=True)[target]
    trees[target] = Tree(target, tuple(nodes), len(data.names), data.schema, stops_at_blanks=True)
    grown = Model(trees, SearchRecord("direct", {}), data.schema, data=data, sizes=sizes)
    return grown, grown.trees[target]
