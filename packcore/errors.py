"""The errors that packcore raises on purpose. Each message is written for the user."""

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class PackcoreError(ValueError):
    """Input, a setting or a model file that packcore cannot use."""


class TooLargeError(PackcoreError):
    """A request that passes a stated limit. The message names the ways out."""


class PackcoreNotice(UserWarning):
    """Something was left out, added or settled on the user's behalf."""


_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


@contextmanager
def notices_to(listener: Callable[[str], None]) -> Iterator[None]:
    """Meanwhile, `warn` gives each notice to the listener, and issues no warning."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def warn(notices: Iterable[str]) -> None:
    """Pass notices on, as warnings that point at the line that called packcore."""
    for notice in notices:
        if listener := _listener.get():
            listener(notice)
        else:
            warnings.warn(notice, PackcoreNotice, stacklevel=_level_of_caller())


def _level_of_caller() -> int:
    package, frame, level = os.path.dirname(__file__) + os.sep, sys._getframe(1), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    return level
