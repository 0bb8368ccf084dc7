"""Containers that refuse changes, for results that many readers share."""

from collections.abc import Mapping
from typing import Any, NoReturn, TypeVar

import numpy as np

Key = TypeVar("Key")
Value = TypeVar("Value")
Array = TypeVar("Array", bound=np.ndarray)


class ReadOnlyDict(dict[Key, Value]):
    """Unlike a mapping proxy, it can be pickled, copied deeply and written as JSON."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("This dictionary is read-only. dict(...) gives a copy that can be changed.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[Key, Value]]]:
        return type(self), (dict(self),)


def lock_mappings(frozen: object, *names: str) -> None:
    """Give these fields of a frozen dataclass read-only copies of their mappings."""
    for name in names:
        mapping: Mapping[Any, Any] = getattr(frozen, name)
        if not isinstance(mapping, ReadOnlyDict):
            object.__setattr__(frozen, name, ReadOnlyDict(mapping))


def locked(array: Array) -> Array:
    """A view that takes no writes."""
    view = array.view()
    view.flags.writeable = False
    return view
