import errno
import os

import numba
import pytest

import packcore
from packcore.search import compiler
from packcore.search.kernel_cache import KernelCache


def double(number):
    return 2 * number


def is_compiled(cache):
    """As in a new process."""
    kernel = cache.attach(numba.njit(double))
    assert kernel(21) == 42
    return not kernel.stats.cache_hits


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_file_that_is_cut_off_is_compiled_again_once(ending, share, tmp_path):
    assert is_compiled(cache := KernelCache(tmp_path))
    (path,) = tmp_path.rglob(f"*.{ending}")
    os.truncate(path, int(share * path.stat().st_size))
    assert (is_compiled(cache), is_compiled(cache), cache.notice) == (True, False, "")


def test_a_cache_that_cannot_be_made_is_done_without_and_searches_say_so(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    cache = KernelCache(tmp_path / "file" / "kernels")
    assert (is_compiled(cache), is_compiled(cache)) == (True, True)
    monkeypatch.setattr(compiler._CACHE, "notice", cache.notice)
    with pytest.warns(packcore.PackcoreNotice, match="cannot be kept"):
        packcore.fit([["a", "b"], ["c"]] * 20)


def test_a_full_disk_does_not_stop_a_kernel(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", refuse)
    assert is_compiled(cache := KernelCache(tmp_path))
    assert "No space left" in cache.notice


def test_an_option_that_numba_has_dropped_is_left_out():
    assert compiler._known(nogil=True, _no_such_option=False) == {"nogil": True}
