"""What the findings say about the model's links."""

from packcore.discover.find import find
from packcore.model.dependencies import Dependency, dependencies
from packcore.model.model import Model


def size_links(model: Model) -> frozenset[Dependency]:
    """The links that basket size or chance accounts for. Without the data, nothing can be tested."""
    failed = find(model).size_links if model.data else frozenset()
    return frozenset(link for link in dependencies(model) if frozenset(link.ends) in failed)
