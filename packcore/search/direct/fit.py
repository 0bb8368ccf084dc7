"""The direct model of a Dataset. Columns are sent first and then the items, whose trees can test both."""

from packcore.data.dataset import Dataset
from packcore.model.model import Model, SearchRecord
from packcore.model.tree import Tree
from packcore.monitor import Monitor
from packcore.search.compiler import watch_compiling
from packcore.search.direct.columns import column_trees
from packcore.search.direct.items import item_trees, size_odds
from packcore.search.direct.targets import with_targets
from packcore.search.settings import Settings
from packcore.search.workers import Workers, usable_cores


def direct_model(data: Dataset, settings: Settings, monitor: Monitor) -> Model:
    with monitor.following(), Workers(int(settings.threads or usable_cores())) as workers:
        data = with_targets(data)
        schema, sizes, trees = data.schema, size_odds(data), {}
        max_depth = data.transactions if settings.max_depth is None else int(settings.max_depth)
        items = set(sizes.items if sizes else ())
        columns = [field for field in schema.fields if field.name not in items]
        for name, nodes in column_trees(data, columns, max_depth, workers, monitor).items():
            trees[name] = Tree(name, tuple(nodes), len(columns), schema, of_column=True)
        for name, nodes in (item_trees(data, sizes, max_depth, workers, monitor) if sizes else {}).items():
            trees[name] = Tree(name, tuple(nodes), len(data.names), schema)
    in_order = {schema.of[name].name: trees[schema.of[name].name] for name in data.names}
    return Model(in_order, SearchRecord("direct", settings.recorded()), schema, data.reading, data, sizes)


def one_tree_model(data: Dataset, target: str, monitor: Monitor) -> Model:
    """The tree of one column over all other columns and items, whose own trees have no splits."""
    fields = data.schema.fields
    with watch_compiling(monitor), Workers(1) as workers:
        grown = column_trees(data, fields, data.transactions, workers, monitor, only=target)
    trees = {
        name: Tree(name, tuple(nodes), len(fields), data.schema, of_column=True)
        for name, nodes in grown.items()
    }
    return Model(trees, SearchRecord("direct", {}), data.schema, data=data)
