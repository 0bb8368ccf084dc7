"""How kernels are compiled and cached, and the two machine instructions that they lean on.

Kernels release the GIL and run on plain thread pools: numba's own parallel layer aborts the process when
two threads enter it. They allocate nothing and do not recurse, which keeps them quick to compile and safe
to cache. Callers hand them their work space.
"""

import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic
from platformdirs import user_cache_path

from packcore.search.monitor import Monitor

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> Path:
    # numba notices a change only in a kernel's own file, not in the kernels that it calls.
    sources = sorted(Path(__file__).parent.glob("*.py"))
    stamp = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    return Path(os.environ.get("PACKCORE_CACHE_DIR") or user_cache_path("packcore")) / f"kernels-{stamp}"


_CACHE_FOLDER = _cache_folder()
# Without reference counting (_nrt), passing arrays between kernels is free.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    usual_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE_FOLDER)
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual_folder


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of them."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


@intrinsic
def popcount(context: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(context: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not zero."""
    return numba.int64(numba.uint64), lambda target, builder, _, args: builder.cttz(
        args[0], target.get_constant(numba.boolean, True)
    )


class _CompileWatcher(event.Listener):
    """Tells the running searches when numba compiles, which it does only on a cache miss."""

    def __init__(self) -> None:
        self.monitors: list[Monitor] = []
        self.depth = 0
        self.lock = threading.RLock()

    def on_start(self, started: Any) -> None:
        self.step(started, 1)

    def on_end(self, ended: Any) -> None:
        self.step(ended, -1)

    def step(self, compilation: Any, change: int) -> None:
        if compilation.data["dispatcher"].py_func.__module__.startswith("packcore."):
            with self.lock:
                self.depth += change
                self.tell()

    def tell(self) -> None:
        for monitor in self.monitors:
            monitor.set_compiling(self.depth > 0)


_WATCHER = _CompileWatcher()
event.register("numba:compile", _WATCHER)


@contextmanager
def watch_compiling(monitor: Monitor) -> Iterator[None]:
    with _WATCHER.lock:
        _WATCHER.monitors.append(monitor)
        _WATCHER.tell()
    try:
        yield
    finally:
        with _WATCHER.lock:
            _WATCHER.monitors.remove(monitor)
            monitor.set_compiling(False)
