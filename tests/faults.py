"""Makes one step of writing fail, each in its turn, as SQLite's tests do."""

import errno
import os
from contextlib import contextmanager
from itertools import count

import pytest

_STEPS = ("open", "write", "fsync", "replace", "mkdir", "unlink", "rmdir", "chmod")


class Killed(BaseException):
    """Stands for `kill -9`: no step after it reaches the disk."""


@contextmanager
def failing(number, how):
    """Step `number` fails "once", "from then on", or the process is "killed". Gives the steps that failed."""
    steps, failed = count(), []

    def guard(name, real):
        def step(*arguments, **named):
            place = next(steps)
            if place < number or (place > number and how == "once"):
                return real(*arguments, **named)
            if name == "write" and place == number:
                real(arguments[0], arguments[1][: len(arguments[1]) // 2])
            failed.append(name)
            raise Killed if how == "killed" else OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        return step

    with pytest.MonkeyPatch.context() as patch:
        for name in _STEPS:
            patch.setattr(os, name, guard(name, getattr(os, name)))
        try:
            yield failed
        except Killed:
            return


WAYS_OF_FAILING = ("once", "from then on", "killed")
