"""Checking and writing the files that a command names."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from packcore.cli.terminal import tell
from packcore.errors import PackcoreError
from packcore.report.sheets import check_format
from packcore.writing import write_file


def ending_of(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def check_paths(outputs: Iterable[tuple[Path, Sequence[str]]], inputs: Iterable[str | None]) -> None:
    """Refuse before the search what could not be written after it, or would overwrite another file in use."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path, formats in outputs:
        check_format(ending_of(path), formats, str(path))
        if not os.path.isdir(path.parent):
            raise PackcoreError(f"Cannot write {path}: there is no folder {path.parent}.")
        if os.path.realpath(path) in taken:
            raise PackcoreError(f"Will not write {path}: this command already reads or writes that file.")
        taken.add(os.path.realpath(path))


def write(path: Path, content: bytes) -> None:
    try:
        write_file(path, content)
    except OSError as error:
        raise PackcoreError(f"Cannot write {path}: {error.strerror}.") from error
    tell(f"Wrote {path}")
