"""Records for kernels. A class declares the fields, for type checkers, and NumPy holds the values."""

from collections.abc import Iterator
from typing import Any, Protocol, TypeVar, cast, overload

import numpy as np

Record = TypeVar("Record")


class Records(Protocol[Record]):
    """A structured array. Kernels reach a field as an attribute of one record, and Python by its name."""

    def __len__(self) -> int: ...

    @overload
    def __getitem__(self, place: int | np.integer[Any], /) -> Record: ...
    @overload
    def __getitem__(self, places: slice | np.ndarray, /) -> "Records[Record]": ...
    @overload
    def __getitem__(self, field: str, /) -> np.ndarray: ...

    def __setitem__(self, place: Any, value: Any, /) -> None: ...

    def __iter__(self) -> Iterator[Record]: ...

    def tolist(self) -> list[Any]: ...


def record_type(fields: type, whole: type = np.int64) -> np.dtype:
    """Flags and counts alike are held as `whole` numbers."""
    kinds = fields.__annotations__.items()
    return np.dtype([(name, kind if kind is np.uint64 else whole) for name, kind in kinds])


def blank(fields: type[Record], length: int, whole: type = np.int64) -> Records[Record]:
    return cast(Records[Record], np.zeros(length, dtype=record_type(fields, whole)))
