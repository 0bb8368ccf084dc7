"""Public data sets that are kept outside the project. Tests that need one skip where it is absent."""

import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("PACKCORE_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data"))


def reference_file(name):
    path = FOLDER / name
    if not path.exists():
        pytest.skip(f"reference data is absent: {name} (set PACKCORE_REFERENCE_DATA to its folder)")
    return path
