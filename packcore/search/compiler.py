"""How kernels are compiled and cached, and the two machine instructions that they lean on.

Kernels release the GIL and run on plain thread pools: numba's own parallel layer aborts the process when
two threads enter it. They allocate nothing and do not recurse, which keeps them quick to compile and safe
to cache. Callers hand them their work space.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cpu, event
from numba.extending import intrinsic

from packcore.monitor import Monitor
from packcore.search.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def _known(**options: bool) -> dict[str, bool]:
    """Options that only add speed, and that numba does not promise. One that it lacks is left out."""
    target = getattr(cpu, "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if hasattr(target, name)}


# Without reference counting (_nrt), passing arrays between kernels is free.
_OPTIONS = {"nogil": True, "error_model": "numpy", **_known(_nrt=False, no_cfunc_wrapper=True)}
_CACHE = KernelCache.from_environment()

# Casts for use in kernels. numba compiles a callee anew for each type or constant that it is given.
int64 = cast(Callable[[Any], int], np.int64)
boolean = cast(Callable[[Any], bool], np.bool_)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return cast(Function, _CACHE.attach(numba.njit(**_OPTIONS)(function)))


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of them."""
    return cast(Function, numba.njit(**_known(no_cpython_wrapper=True), **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """As `inner`, but pasted into its callers, as passing many arrays can cost more than the work."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


@intrinsic
def popcount(context: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(context: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not zero."""
    return numba.int64(numba.uint64), lambda target, builder, _, args: builder.cttz(
        args[0], target.get_constant(numba.boolean, True)
    )


class _Watcher(event.Listener):
    """Tells the running searches when one of numba's events, which nest, begins and ends."""

    def __init__(self, kind: str, tell: Callable[[Monitor, bool], None]) -> None:
        self.monitors: list[Monitor] = []
        self.tell, self.depth, self.lock = tell, 0, threading.RLock()
        event.register(kind, self)

    def on_start(self, _: Any) -> None:
        self.step(1)

    def on_end(self, _: Any) -> None:
        self.step(-1)

    def step(self, change: int) -> None:
        with self.lock:
            self.depth += change
            for monitor in self.monitors:
                self.tell(monitor, self.depth > 0)

    @contextmanager
    def telling(self, monitor: Monitor) -> Iterator[None]:
        with self.lock:
            self.monitors.append(monitor)
            self.step(0)
        try:
            yield
        finally:
            with self.lock:
                self.monitors.remove(monitor)
                self.tell(monitor, False)


# numba holds its lock to load a kernel too, but compiles only on a cache miss.
_LOADING = _Watcher("numba:compiler_lock", Monitor.set_paused)
_COMPILING = _Watcher("numba:compile", Monitor.set_compiling)


@contextmanager
def watch_compiling(monitor: Monitor) -> Iterator[None]:
    with _LOADING.telling(monitor), _COMPILING.telling(monitor):
        yield
    if _CACHE.notice:
        monitor.notify(_CACHE.notice)
