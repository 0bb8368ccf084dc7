"""The errors that packcore raises on purpose. Each message is written for the user."""

import warnings
from collections.abc import Iterable


class PackcoreError(ValueError):
    """Input, a setting or a model file that packcore cannot use."""


class TooLargeError(PackcoreError):
    """A request that passes a stated limit. The message names the ways out."""


class PackcoreNotice(UserWarning):
    """Something was left out, added or settled on the user's behalf."""


def warn(notices: Iterable[str]) -> None:
    """Pass notices on to whoever called the function that calls this."""
    for notice in notices:
        warnings.warn(notice, PackcoreNotice, stacklevel=3)
