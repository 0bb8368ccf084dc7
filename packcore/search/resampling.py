"""Refitting a model on bootstrap resamples of its data, which tells how sure each of its links is.

A resample draws as many transactions as the data has, with replacement. It keeps the data's attributes, bins
and columns, and its search starts cold, with the model's settings.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from packcore.data import limits
from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError
from packcore.model.links import dependencies, joined_links
from packcore.model.model import Model
from packcore.model.stability import Arrow, Stability
from packcore.monitor import Monitor
from packcore.search.settings import Settings, make_settings, settings_of
from packcore.search.workers import Workers, interruptible, usable_cores

USUAL_RESAMPLES = 20
MOST_RESAMPLES = 10_000
# A resample and its search take about this many times the data's memory.
_COPIES_A_REFIT = 3

Kept = TypeVar("Kept")
Itemsets = Sequence[tuple[str, ...]]


@dataclass(frozen=True)
class Resampling:
    """`candidates` are the user's own itemsets, if SetPack was given any. A model does not keep them."""

    resamples: int = USUAL_RESAMPLES
    seed: int = 0
    candidates: Itemsets | None = None

    def __post_init__(self) -> None:
        for name, least, most in (("resamples", 1, MOST_RESAMPLES), ("seed", 0, 2**63 - 1)):
            value = getattr(self, name)
            if isinstance(value, bool) or not (isinstance(value, Integral) and least <= int(value) <= most):
                upper = f" to {most:,}" if name == "resamples" else ""
                raise PackcoreError(f"{name} must be a whole number from {least}{upper}, not {value!r}.")
            object.__setattr__(self, name, int(value))


def settings_and_resampling(resamples: int | None, **chosen: Any) -> tuple[Settings, Resampling | None]:
    """What a caller chose, checked. With resamples, every method takes a seed."""
    if resamples is None or (resamples == 0 and not isinstance(resamples, bool)):
        return make_settings(**chosen), None
    seed = chosen.get("seed") if chosen.get("method") == "refined" else chosen.pop("seed", None)
    settings = make_settings(**chosen)
    given = settings.candidates if settings.candidate_kind == "given" else None
    return settings, Resampling(resamples, 0 if seed is None else seed, given)  # type: ignore[arg-type]


def with_stability(model: Model, resampling: Resampling, monitor: Monitor) -> Model:
    """The same model, whose links know their stability. No refit is kept for longer than it is counted."""
    own = _pairs_of(model)
    arrows = refit(model, resampling, monitor, lambda refitted: own & arrows_of(refitted))
    return _counted(model, resampling, arrows)


def with_refits(model: Model, resampling: Resampling, monitor: Monitor) -> tuple[Model, list[Model]]:
    """`with_stability`, and the refits too, without their data."""
    refits = refit(model, resampling, monitor, lambda refitted: replace(refitted, data=None))
    own = _pairs_of(model)
    return _counted(model, resampling, (own & arrows_of(refitted) for refitted in refits)), refits


def _counted(model: Model, resampling: Resampling, arrows: Iterable[set[Arrow]]) -> Model:
    refits = Counter(arrow for of_one in arrows for arrow in of_one)
    return replace(model, stability=Stability(resampling.resamples, resampling.seed, refits))


def arrows_of(model: Model) -> set[Arrow]:
    """Those of its links, and of the links between columns that the paper's trees add up to."""
    trees = model.every_tree
    arrows = {Arrow(source, tree.target, tree.kind) for tree in trees for source in tree.sources}
    if model.is_direct or not model.schema.exclusive:
        return arrows
    return arrows | {link.arrow for link in joined_links(model, dependencies(model))}


def _pairs_of(model: Model) -> set[Arrow]:
    return {either for arrow in arrows_of(model) for either in (arrow, arrow.turned())}


def resample(data: Dataset, seed: int, number: int) -> Dataset:
    """Each has random numbers of its own, so it is the same whichever thread draws it, and when."""
    random = np.random.default_rng([seed, number])
    rows = np.sort(random.integers(data.transactions, size=data.transactions))
    # No search reads the file's cells. A resample could mistake other items for one column's values.
    bare = replace(data, cells={}, line_cells=None, schema=replace(data.schema, is_gathered=True))
    return bare.take(rows)


def refit(
    model: Model, resampling: Resampling, monitor: Monitor, keep: Callable[[Model], Kept]
) -> list[Kept]:
    """What `keep` makes of each refit. They run side by side, as far as the cores and the memory go."""
    from packcore.search.compiler import watch_compiling
    from packcore.search.run import search

    data, total = model.data, resampling.resamples
    if data is None:
        raise PackcoreError("Resamples are drawn from the model's data, and this model is without it.")
    threads = int(model.search.threads or usable_cores())
    at_once = min(threads, total, _room_for(data))
    settings = settings_of(model, threads // at_once, resampling.candidates)

    def one(number: int) -> Kept:
        own = monitor.silent()
        with own.following():
            own.check()
            refitted = search(resample(data, resampling.seed, number), settings, own)
            own.check()  # A refined search that is cancelled hands over what it has.
            return keep(refitted)

    def every() -> list[Kept]:
        kept: list[Kept] = []
        monitor.report(f"Refitting on {total:,} resamples", 0)
        with watch_compiling(monitor), Workers(at_once) as workers:
            for result in workers.map(one, range(total)):
                kept.append(result)
                monitor.report(f"Refitted on {len(kept):,} of {total:,} resamples", len(kept) / total)
        return kept

    return interruptible(every, monitor)


def _room_for(data: Dataset) -> int:
    free = limits.free_bytes()
    return MOST_RESAMPLES if free is None else max(free // (_COPIES_A_REFIT * data.nbytes), 1)
