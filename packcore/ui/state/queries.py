"""The three kinds of question on the Ask page, and the form in which the browser holds them."""

from typing import Any, NamedTuple

from packcore.data.options import ReadOptions
from packcore.ui.state.open_file import Upload


class Subject(NamedTuple):
    name: str
    left_out: tuple[str, ...] = ()
    where: tuple[str, ...] = ()


class Grouping(NamedTuple):
    """By a column, or against the open file with the id `other`.

    `other_options` are how that file is read. They are here so that a new reading of it asks anew.
    """

    by: str | None = None
    other: str | None = None
    left_out: tuple[str, ...] = ()
    other_options: ReadOptions | None = None


class Carts(NamedTuple):
    typed: tuple[str, ...] = ()
    upload: Upload | None = None
    top: int = 5


Query = Subject | Grouping | Carts

# The page's tab for each kind.
KINDS: dict[type[Query], str] = {Subject: "About", Grouping: "Compare", Carts: "Suggest"}


def query_to_json(query: Query) -> list[Any]:
    """Without a file of carts, which is too large, or the other file's reading, which the page looks up."""
    if isinstance(query, Grouping):
        query = query._replace(other_options=None)
    elif isinstance(query, Carts):
        query = query._replace(upload=None)
    return [KINDS[type(query)], *query]


def query_from_json(written: list[Any]) -> Query:
    kind, *values = (tuple(value) if isinstance(value, list) else value for value in written)
    return next(query for query, name in KINDS.items() if name == kind)._make(values)
