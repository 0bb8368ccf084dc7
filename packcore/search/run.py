"""The one way into every search."""

from dataclasses import replace
from functools import partial

import numpy as np

from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError
from packcore.model.constraints import UNCONSTRAINED
from packcore.model.model import Model
from packcore.monitor import Monitor
from packcore.search.compiler import watch_compiling
from packcore.search.greedy import greedy_trees
from packcore.search.problem import Problem
from packcore.search.settings import CANDIDATE_METHODS, Settings
from packcore.search.workers import interruptible


def search(data: Dataset, settings: Settings | None = None, monitor: Monitor | None = None) -> Model:
    """Find a model. Raises Cancelled when the monitor cancels, unless `refined` has a model to give."""
    if not data.transactions or not data.names:
        raise PackcoreError("There is nothing to pack: the data has no transactions or no attributes.")
    settings, monitor = settings or Settings(), monitor or Monitor()
    with watch_compiling(monitor):
        started = monitor.seconds
        work = partial(_search, data, settings, monitor)
        # GreedyPack's kernels come back many times a second by themselves.
        model = work() if settings.method == "greedy" else interruptible(work, monitor)
        record = replace(model.search, seconds=monitor.seconds - started, threads=settings.threads)
        return replace(model, search=record)


def with_constraint_cost(model: Model, data: Dataset, settings: Settings, monitor: Monitor) -> Model:
    """The model with the bits of the same search without constraints. That is run once for each Dataset."""
    if not settings.constraints:
        return model
    key = (with_constraint_cost, settings.max_depth)
    if key not in data.memo:
        with monitor.part("Without what was told", 0, 1):
            data.memo[key] = search(data, settings.with_constraints(UNCONSTRAINED), monitor).total_bits
    return replace(model, search=replace(model.search, unconstrained_bits=data.memo[key]))


def _search(data: Dataset, settings: Settings, monitor: Monitor) -> Model:
    # Each method's kernels load when it is first used, which keeps the others quick to start.
    if settings.method == "direct":
        from packcore.search.direct.fit import direct_model

        return direct_model(data, settings, monitor)
    problem = Problem(data, settings)
    if problem.settings.method in CANDIDATE_METHODS:
        from packcore.search.candidates import find_candidates
        from packcore.search.family import link
        from packcore.search.setpack import setpack_trees

        candidates = find_candidates(problem, monitor)
        trees = setpack_trees(problem, link(candidates.tree), monitor)
        return problem.model(trees, chosen=candidates.chosen, candidates=candidates.size)
    started = monitor.seconds
    trees = greedy_trees(problem, monitor)
    if problem.settings.method == "refined":
        from packcore.search.refine.schedule import refine

        return refine(problem, trees, monitor, started)
    return problem.model(trees)


def warm_up() -> None:
    """Compile the kernels of direct and GreedyPack, or load them, ahead of the first search."""
    for items in (3, 8):  # Too few for baskets, and enough.
        search(Dataset.from_matrix(np.tri(9, items), list("abcdefgh"[:items])), Settings(method="direct"))
    # Large enough to be laid out by transaction: once as bits, being dense, and once as lists.
    for stride in (2, 1000):
        present = np.arange(4096)[:, None].repeat(128, axis=1) % stride == 0
        search(Dataset.from_matrix(present, [str(number) for number in range(128)]))
