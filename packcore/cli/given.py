"""What a command was given: its settings, the files that it reads, and those that it may write."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import IO, Any

from packcore.cli.process import catching_ctrl_c
from packcore.cli.terminal import tell, with_progress
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.monitor import Monitor
from packcore.report.files.sheets import check_format
from packcore.search.settings import Settings
from packcore.writing import is_stream, write_file

STANDARD_INPUT = "-"

# The arguments that may name a file to read.
_INPUTS = (
    "file",
    "model_file",
    "candidates",
    "predict",
    "against",
    "carts",
    "item_names",
    "item_groups",
    "codebook",
)


def ending_of(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def shown_name(name: str) -> str:
    """An input's name without its folder, as text that can be saved even if the name is not UTF-8."""
    if name == STANDARD_INPUT:
        return "standard input"
    return os.fsencode(Path(name).name).decode(sys.getfilesystemencoding(), "replace")


def source_of(name: str) -> str | IO[bytes]:
    if name != STANDARD_INPUT:
        return name
    if sys.stdin is None:
        raise PackcoreError("Cannot read standard input: it is closed.")
    return sys.stdin.buffer


def options_of(given: Namespace) -> ReadOptions:
    known = {option.name for option in fields(ReadOptions)}
    options = ReadOptions(**{name: value for name, value in vars(given).items() if name in known})
    return options.for_method(getattr(given, "method", ""))


def search_flags(given: Namespace) -> dict[str, Any]:
    chosen = {setting.name: getattr(given, setting.name) for setting in fields(Settings)}
    if given.candidates == STANDARD_INPUT:
        chosen["candidates"] = source_of(STANDARD_INPUT)
    return chosen


def check_paths(given: Namespace, outputs: Iterable[tuple[Path | None, Sequence[str]]] = ()) -> None:
    """Refuse before the search what could not be written after it, or would overwrite another file in use.

    `outputs` has each path, or None where it was not asked for, with the formats that it may have.
    """
    names = [name for flag in _INPUTS if (name := getattr(given, flag, None))]
    if names.count(STANDARD_INPUT) > 1:
        raise PackcoreError("Standard input can be read only once, so only one file can be `-`.")
    taken = {identity for name in names for identity in _input_identities(name)}
    for path, formats in outputs:
        if path is None:
            continue
        check_format(ending_of(path), formats, str(path))
        try:
            if is_stream(path):
                continue
            if (identity := _identity(path)) in taken:
                raise PackcoreError(f"Will not write {path}: this command already reads or writes that file.")
            taken.add(identity)
            _check_writable(path)
        except OSError as error:
            raise _refusal(path, error) from error


def _identity(path: str | Path) -> Hashable:
    """The same for all names of one file, even of one that is yet to be written."""
    real = Path(os.path.realpath(path))
    with suppress(OSError):
        status = real.stat()
        if status.st_ino:  # Some of Windows' network drives number no files.
            return status.st_dev, status.st_ino
    name = real.name.casefold() if sys.platform in ("win32", "darwin") else real.name
    return real if real == real.parent else (_identity(real.parent), name)


def _input_identities(name: str) -> list[Hashable]:
    if name != STANDARD_INPUT:
        return [_identity(name), _identity(os.path.expanduser(name))]
    with suppress(OSError, AttributeError):
        status = os.fstat(sys.stdin.fileno())
        return [(status.st_dev, status.st_ino)]
    return []


def _check_writable(path: Path) -> None:
    folder = Path(os.path.realpath(path)).parent if path.is_symlink() else path.parent
    if path.is_dir():
        raise PackcoreError(f"Cannot write {path}: it is a folder.")
    if not folder.is_dir():
        raise PackcoreError(f"Cannot write {path}: there is no folder {folder}.")
    # Only trying tells: os.access knows nothing of Windows' permissions, or of a file that Excel holds.
    if path.exists():
        path.open("ab").close()
    else:
        real = Path(os.path.realpath(path))
        with catching_ctrl_c():
            real.touch(exist_ok=False)
            real.unlink()


def write_made(path: Path, make: Callable[[], bytes]) -> None:
    """Make a file's content, with progress and Ctrl-C, and write it."""

    def work(monitor: Monitor) -> bytes:
        monitor.report(f"Making the .{ending_of(path)} file", 0)
        return make()

    try:
        content, _ = with_progress(work)
        with catching_ctrl_c():
            write_file(path, content)
    except OSError as error:
        raise _refusal(path, error) from error
    tell(f"Wrote {path}")


def _refusal(path: Path, error: OSError) -> PackcoreError:
    may_be_open = sys.platform == "win32" and isinstance(error, PermissionError)
    advice = " If another program has it open, close it there." if may_be_open else ""
    return PackcoreError(f"Cannot write {path}: {error.strerror}.{advice}")
