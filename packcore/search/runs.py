"""Runs side by side, and the same run over a range of min-sups."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from packcore.data.dataset import Dataset
from packcore.errors import TooLargeError
from packcore.model.intervals import IntervalUnion
from packcore.model.links import obvious_bits
from packcore.model.model import Model
from packcore.model.network import MOST_CHANCES, network, size_of
from packcore.monitor import Monitor, current_monitor
from packcore.search.settings import MinSup, Settings, settings_of
from packcore.wording import counted, quoted


def summary(model: Model) -> dict[str, Any]:
    """A run's figures, as `packcore fit --json` prints them. `itemsets` counts those of two or more items."""
    return {
        "method": model.search.method,
        "transactions": model.transactions,
        "attributes": len(model.attributes),
        "baseline_bits": model.baseline_bits,
        "total_bits": model.total_bits,
        "model_bits": model.model_bits,
        "data_bits": model.data_bits,
        "ratio": model.total_bits / model.baseline_bits,
        "saved_bits": model.saved_bits,
        "obvious_bits": obvious_bits(model),
        "leaves": len(model.leaves),
        "depth": model.depth,
        "itemsets": model.itemset_count,
        "candidates": model.search.candidates,
        "seconds": model.search.seconds,
        "stopped_early": model.search.stopped_early,
        "settings": dict(model.search.settings) | model.search.constraints.keywords,
        **({} if model.constraint_bits is None else {"constraint_bits": model.constraint_bits}),
    }


def common_itemsets(first: Model, second: Model) -> int | None:
    """The number of itemsets of two or more items that both models have, or None if too many to count."""
    if first.itemset_count is None or second.itemset_count is None:
        return None
    either = IntervalUnion(first.intervals(2) | second.intervals(2)).count(2, None)
    return None if either is None else first.itemset_count + second.itemset_count - either


def check_network_size(model: Model) -> None:
    """Refuse a model whose Bayesian network is too large to write, with the depth limit that would fit."""
    if (size := size_of(model)) <= MOST_CHANCES:
        return
    largest = max(network(model), key=lambda variable: variable.size)
    depth = _fitting_depth(model)
    if depth == 0:
        way_out = "Even a max depth of 1 gives too many. Leave out the columns that have the most values."
    elif model.data is None:
        way_out = f"Cut at depth {depth}, its trees would fit: try a new fit with a max depth of {depth}."
    else:
        way_out = f"A max depth of {depth} fits (--max-depth {depth})."
    raise TooLargeError(
        f"The network's tables would hold {size:,} chances, and the limit is {MOST_CHANCES:,}. "
        f"The largest is that of {quoted(largest.name)}, with {counted(len(largest.parents), 'parent')}. "
        f"{way_out}"
    )


def _fitting_depth(model: Model) -> int:
    """A search under a limit finds other trees than those that are cut at it, so with data it is tried."""
    from packcore.search.run import search

    deepest = max(tree.depth for tree in model.every_tree)
    cut = next((depth for depth in range(deepest) if size_of(model, depth + 1) > MOST_CHANCES), 0)
    if model.data is None:
        return cut
    settings = settings_of(model, model.search.threads)
    for depth in range(min(cut + 1, deepest - 1), 0, -1):
        if size_of(search(model.data, replace(settings, max_depth=depth), current_monitor())) <= MOST_CHANCES:
            return depth
    return 0


def sweep_min_sups(data: Dataset, lowest: int | None = None, steps: int = 8) -> list[int]:
    """Min-sups in even ratios, from one that leaves few candidates down to `lowest`, or to a suitable one."""
    from packcore.search.candidates import suggest_min_sup

    lowest = lowest or suggest_min_sup(data)
    # No pair is more frequent than the second most frequent attribute.
    highest = max(sorted(data.supports.values())[-2:][0], lowest)
    return sorted({round(min_sup) for min_sup in np.geomspace(lowest, highest, steps).tolist()}, reverse=True)


def sweep(
    data: Dataset, settings: Settings, min_sups: Sequence[MinSup], monitor: Monitor | None = None
) -> list[Model]:
    """One SetPack or SetPackGreedy model for each min-sup, which come in falling order.

    It stops, with a notice, at the first that is too much for the search.
    """
    from packcore.search.run import search

    monitor, models = monitor or Monitor(), []
    earlier, steps_of = len(monitor.notices), defaultdict(list)
    stopped = ""
    for done, min_sup in enumerate(min_sups):
        with monitor.part(f"Min-sup {min_sup} ({done + 1} of {len(min_sups)})", done, len(min_sups)):
            try:
                models.append(search(data, replace(settings, min_sup=min_sup), monitor))
            except TooLargeError as error:
                if not models:
                    raise
                stopped = f"The sweep stopped before min-sup {min_sup}. {error}"
                break
        # What a search says holds for its own min-sup, and perhaps for no other.
        for notice in monitor.notices[earlier:]:
            steps_of[notice].append(str(min_sup))
        del monitor.notices[earlier:]
    for notice, steps in steps_of.items():
        monitor.notify(notice if len(steps) == len(models) else f"At min-sup {', '.join(steps)}: {notice}")
    if stopped:
        monitor.notify(stopped)
    return models
