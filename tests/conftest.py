import gc
import os
import tempfile

# Set before the app is imported, and inherited by every process that a test starts.
_data_folder = tempfile.TemporaryDirectory(prefix="packcore-tests-", ignore_cleanup_errors=True)
os.environ["PACKCORE_DATA_DIR"] = _data_folder.name
# Twenty refits after every search would take most of the suite's time.
os.environ["PACKCORE_REFIT_SECONDS"] = "0"
for _name in ("PACKCORE_KEEP_DAYS", "PACKCORE_DISK_MB", "PACKCORE_STORE_MB", "PACKCORE_PROGRESS"):
    os.environ.pop(_name, None)

# With all libraries loaded, Python's usual rate of collecting garbage takes much of the tests' time.
gc.set_threshold(50_000, 20, 20)


def pytest_unconfigure():
    _data_folder.cleanup()
