"""What the findings say about the model's links."""

from packcore.discover.facets import are_mostly_items
from packcore.discover.find import find
from packcore.model.dependencies import Dependency, dependencies
from packcore.model.model import Model


def size_links(model: Model) -> frozenset[Dependency]:
    """The links that basket size or chance accounts for. Without the data, nothing can be tested."""
    failed = find(model).size_links if model.data else frozenset()
    return frozenset(link for link in dependencies(model) if frozenset(link[:2]) in failed)


def is_of_items(model: Model) -> bool:
    columns = {column for column, _ in model.origins.values()}
    return are_mostly_items(len(model.trees) - len(model.origins), len(columns))
