"""The one way into every search."""

from dataclasses import replace

from packcore.data.dataset import Dataset
from packcore.model.model import Model
from packcore.search.compiler import watch_compiling
from packcore.search.counting import make_counter
from packcore.search.greedy import greedy_trees
from packcore.search.monitor import Monitor
from packcore.search.problem import Problem
from packcore.search.settings import Settings


def search(data: Dataset, settings: Settings | None = None, monitor: Monitor | None = None) -> Model:
    """Find a model. Raises Cancelled when the monitor cancels, unless `refined` has a model to give."""
    monitor = monitor or Monitor()
    with watch_compiling(monitor):
        started = monitor.seconds
        problem = Problem(data, settings or Settings())
        model = problem.model(greedy_trees(problem, make_counter(problem), monitor))
        return replace(model, search=replace(model.search, seconds=monitor.seconds - started))


def warm_up() -> None:
    """Compile GreedyPack's kernels, or load them from the cache, ahead of the first search."""
    search(Dataset.from_matrix([[True, True], [False, False]] * 32, ["a", "b"]))
