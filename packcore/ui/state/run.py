"""A run: a model, how it was made, and what was worked out from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any, Concatenate, ParamSpec, TypeVar

from packcore.data.dataset import Dataset
from packcore.data.options import ReadOptions
from packcore.findings.find import find
from packcore.model.known import Group
from packcore.model.model import Model
from packcore.monitor import checkpoint
from packcore.report.text.labels import run_label
from packcore.search.settings import Settings

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _compute(model: Model, compute: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
    return compute(model, *arguments, **named)


@dataclass(frozen=True, eq=False)
class Run:
    """`asked` holds the settings of a run that the visitor asked for, until the server stops."""

    file_id: str
    number: int
    model: Model
    notices: tuple[str, ...] = ()
    history: tuple[tuple[float, float], ...] = ()
    options: ReadOptions | None = None
    candidates_file: str = ""
    asked: Settings | None = None

    @cached_property
    def _views(self) -> Any:
        return lru_cache(32)(partial(_compute, self.model))

    def view(
        self,
        compute: Callable[Concatenate[Model, Arguments], Result],
        *arguments: Arguments.args,
        **named: Arguments.kwargs,
    ) -> Result:
        """`compute(model, *arguments)`, remembered."""
        return self._views(compute, *arguments, **named)

    def is_of(self, data: Dataset | None) -> bool:
        """Whether it was made from this reading. Direct's own data may have its columns gathered."""
        own = self.model.data
        return own is data or (own is not None and data is not None and own.storage is data.storage)

    def forget_views(self) -> None:
        self._views.cache_clear()
        self._knowing.clear()

    @cached_property
    def _knowing(self) -> dict[tuple[Group, ...], "Run"]:
        return {}

    def knowing(self, known: tuple[Group, ...]) -> "Run":
        """The run as pages show it to a visitor who knows this."""
        if known == self.model.known:
            return self
        if (run := self._knowing.get(known)) is None:
            self._knowing.clear()
            run = self._knowing[known] = replace(self, model=replace(self.model, known=known))
        return run

    def prepare(self) -> None:
        """Work out what the first page shows."""
        checkpoint("Writing the findings", 1)
        if self.model.data is not None:
            find(self.model)

    @property
    def label(self) -> str:
        return run_label(self.number, self.model, self.options)

    def key(self, widget: str) -> str:
        """A widget's key, so that nothing chosen or clicked for this run reaches another."""
        return f"{widget}-{self.file_id}-{self.number}"
