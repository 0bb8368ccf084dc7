"""What a file looks like under each reading that is offered. It is kept until the file is read again."""

from typing import NamedTuple

from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read import read
from packcore.report.tables.rows import item_lists
from packcore.ui.state import launching
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.workspace import Workspace

TRYING = "try a reading"
_SHOWN_TRANSACTIONS = 3
# Within both of these, reading a file once more takes a moment, and needs no click.
_QUICK_BYTES, _QUICK_TRANSACTIONS = 3_000_000, 100_000


class Glimpse(NamedTuple):
    transactions: int = 0
    attributes: int = 0
    first: tuple[tuple[str, list[str]], ...] = ()  # each one's id and items
    refusal: str = ""


def glimpse_of(file: OpenFile, options: ReadOptions) -> Glimpse | None:
    """None for a large file, until `try_reading` has read it this way."""
    assert file.upload is not None
    assert file.data is not None
    known = _known(file)
    is_quick = len(file.upload.content) <= _QUICK_BYTES and file.data.transactions <= _QUICK_TRANSACTIONS
    if options not in known and is_quick:
        known[options] = _glimpse(file, options)
    return known.get(options)


def try_reading(workspace: Workspace, file: OpenFile, options: ReadOptions) -> None:
    known = _known(file)

    def work(_: object) -> None:
        known[options] = _glimpse(file, options)

    launching.start_job(workspace, file, TRYING, f"Trying another reading of {file.name}", work)


def _known(file: OpenFile) -> dict[ReadOptions, Glimpse]:
    return file.results.setdefault(TRYING, {})


def _glimpse(file: OpenFile, options: ReadOptions) -> Glimpse:
    upload, present = file.upload, file.data
    assert upload is not None
    assert present is not None
    try:
        data = read(upload.content, options, name=upload.name)
    except PackcoreError as error:
        return Glimpse(refusal=str(error))
    # What the reading in use lacks comes first, since a long row is shown only in part.
    new = set(data.names) - set(present.names)
    lists = item_lists(data, range(min(_SHOWN_TRANSACTIONS, data.transactions)), new).iloc[:, 0]
    return Glimpse(
        data.transactions, len(data.names), tuple((str(key), items) for key, items in lists.items())
    )
