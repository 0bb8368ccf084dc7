"""numba's cache of compiled kernels, made safe to damage, to fill up and to do without."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_path


class KernelCache:
    """`notice` says why kernels are not being kept, if they are not."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.notice = folder, ""

    @classmethod
    def from_environment(cls) -> "KernelCache":
        # numba notices a change only in a kernel's own file, not in the kernels that it calls.
        sources = sorted(Path(__file__).parent.rglob("*.py"))
        stamp = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
        return cls(
            Path(os.environ.get("PACKCORE_CACHE_DIR") or user_cache_path("packcore")) / f"kernels-{stamp}"
        )

    def attach(self, dispatcher: Any) -> Any:
        if not hasattr(dispatcher, "enable_caching"):  # NUMBA_DISABLE_JIT leaves the function as it is.
            return dispatcher
        usual_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(self.folder)
        try:
            # Left to itself, numba would turn to another folder, in which our stamp has no say.
            self.folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.folder).close()
            dispatcher.enable_caching()
        except (OSError, RuntimeError) as error:
            self.give_up(error)
        finally:
            numba.config.CACHE_DIR = usual_folder
        if hasattr(dispatcher, "_cache"):
            dispatcher._cache = _Forgiving(dispatcher._cache, self)
        return dispatcher

    def give_up(self, error: Exception) -> None:
        self.notice = (
            f"The compiled search cannot be kept in {self.folder.parent} "
            f"({getattr(error, 'strerror', None) or error}), so every start compiles it again. "
            "PACKCORE_CACHE_DIR names another folder."
        )


class _Forgiving:
    """Stands in for one kernel's cache, whose every failure numba would pass on to the caller."""

    def __init__(self, cache: Any, owner: KernelCache) -> None:
        self._cache, self._owner = cache, owner

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._cache.load_overload(*arguments)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self._cache.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._cache.save_overload(*arguments)
        except Exception as error:
            self._owner.give_up(error)
