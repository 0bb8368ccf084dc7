"""A run: a model, what was worked out from it, and where the visitor stands in it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from packcore.data import Dataset, ReadOptions
from packcore.model.model import Model

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Serials go into widgets' keys, so that nothing chosen for one thing is carried over to another.
next_serial = count(1).__next__


class Focus(NamedTuple):
    """What the Trees page shows: a tree, its leaf, its depth, what is unfolded, and what to keep in view."""

    target: str
    leaf: int | None = None
    depth: int | None = None
    unfolded: frozenset[int] = frozenset()
    centre: int | None = None


class OtherRows(NamedTuple):
    """A further file, read the way that a model's own data was."""

    name: str
    data: Dataset
    serial: int


@dataclass(eq=False)
class Run:
    number: int
    model: Model
    notices: tuple[str, ...] = ()
    history: tuple[tuple[float, float], ...] = ()
    options: ReadOptions | None = None
    candidates_file: str = ""
    focus: Focus | None = None
    itemset: tuple[str, ...] | None = None
    scored: OtherRows | None = None
    prepared: bool = False
    serial: int = field(default_factory=next_serial)

    def __post_init__(self) -> None:
        model = self.model
        self._views: Any = lru_cache(32)(
            lambda compute, *arguments, **named: compute(model, *arguments, **named)
        )

    def view(
        self,
        compute: Callable[Concatenate[Model, Arguments], Result],
        *arguments: Arguments.args,
        **named: Arguments.kwargs,
    ) -> Result:
        """`compute(model, *arguments)`, remembered."""
        return self._views(compute, *arguments, **named)

    def forget_views(self) -> None:
        self._views.cache_clear()
        self.prepared = False

    def key(self, widget: str) -> str:
        return f"{widget}-{self.serial}"
