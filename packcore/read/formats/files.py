"""The bytes of a file, decompressed, within the limit."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

from packcore.data import limits
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.wording import listing

_BLOCK = 1 << 24
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError)
ZIP = b"PK\x03\x04"


def is_file(source: object) -> bool:
    is_stream = callable(getattr(type(source), "read", None)) or isinstance(source, io.IOBase)
    return is_stream or isinstance(source, str | os.PathLike | bytes | bytearray | memoryview)


def file_bytes(source: Any, name: str | None) -> tuple[bytes, str]:
    """The content and the name of a path, bytes or a file object."""
    if isinstance(source, str | os.PathLike):
        # A name may begin with ~ and mean no home folder, as those of Excel's lock files do.
        path = Path(source if os.path.lexists(source) else os.path.expanduser(source))
        data, name = _path_bytes(path), name or path.name
    elif isinstance(source, bytes | bytearray | memoryview):
        limits.BYTES.check(len(source))
        data = bytes(source)
    else:
        data, name = _stream_bytes(source), name or str(getattr(source, "name", ""))
    return _decompressed(data), name or ""


def _path_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise PackcoreError(f"{str(path)!r} is a folder, not a file.")
        limits.BYTES.check(path.stat().st_size)
        limits.check_memory(path.stat().st_size, "Opening the file")
        with path.open("rb") as file:
            return file.read() if path.is_file() else _read_all(file)
    except PackcoreError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "no file can have this name"
        raise PackcoreError(f"Cannot read {str(path)[:200]!r}: {cause}.") from error


def _stream_bytes(stream: Any) -> bytes:
    try:
        # An upload is read once for each change of a setting.
        if getattr(stream, "seekable", bool)():
            stream.seek(0)
        return _read_all(stream)
    except PackcoreError:
        raise
    except (OSError, ValueError, EOFError) as error:
        cause = getattr(error, "strerror", None) or "it is closed, cut off or not open in binary mode"
        raise PackcoreError(f"Cannot read the file: {cause}.") from error


def _read_all(stream: Any) -> bytes:
    collected = io.BytesIO()
    while block := stream.read(_BLOCK):
        checkpoint()
        limits.BYTES.check(collected.tell() + len(block))
        collected.write(block.encode() if isinstance(block, str) else block)
    return collected.getvalue()


def _decompressed(data: bytes) -> bytes:
    if data.startswith(ZIP):
        return _unzipped(data)
    if not (data.startswith((b"\x1f\x8b", b"\xfd7zXZ\x00")) or (data[:3], data[4:10]) == (b"BZh", b"1AY&SY")):
        return data
    opener: Any = {0x1F: gzip.open, 0xFD: lzma.open, 0x42: bz2.open}[data[0]]
    try:
        # A small file can unpack to any size, so measure it first, keeping nothing.
        with opener(io.BytesIO(data)) as stream:
            while stream.read(_BLOCK):
                checkpoint()
                limits.BYTES.check(stream.tell())
            limits.check_memory(stream.tell(), "Unpacking the file")
        return _read_all(opener(io.BytesIO(data)))
    except _DAMAGE as error:
        raise PackcoreError("The compressed file is damaged or cut off.") from error


def _unzipped(data: bytes) -> bytes:
    """The one file in a zip archive. A workbook is an archive too, and stays as it is."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        limits.BYTES.check(size := sum(member.file_size for member in archive.infolist()))
        limits.check_memory(size, "Unpacking the file")
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX/" not in name]
        if "[Content_Types].xml" in names or "mimetype" in names:
            return data
        if len(names) != 1:
            raise PackcoreError(f"The zip archive must hold one file, but holds {listing(names) or 'none'}.")
        return _read_all(archive.open(names[0]))
    except PackcoreError:
        raise
    except (*_DAMAGE, zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise PackcoreError("The zip archive or workbook is damaged, cut off or locked.") from error
