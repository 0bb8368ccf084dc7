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
from packcore.monitor import Monitor
from packcore.search.settings import MinSup, Settings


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
