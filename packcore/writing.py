"""The one way in which a file is written."""

from os import PathLike
from pathlib import Path


def write_file(path: str | PathLike[str], content: bytes) -> None:
    Path(path).write_bytes(content)
