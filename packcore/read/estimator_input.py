"""What the X of an estimator is: baskets, a matrix of presences, or a table."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError
from packcore.read.formats.frames import is_from, refuse_lazy
from packcore.read.formats.values import is_binary, is_collection


def familiar(X: Any) -> Any:
    """X as pandas or Python has it, where it comes from polars or Arrow."""
    refuse_lazy(X)
    if is_from("polars", X, "DataFrame"):
        # NumPy has no integers of 128 bits.
        return pd.DataFrame(
            {one.name: one.to_list() if "128" in str(one.dtype) else one.to_numpy() for one in X}
        )
    if is_from("polars", X, "Series"):
        return X.to_list()
    return X.to_pylist() if is_from("pyarrow", X, "Array", "ChunkedArray") else X


def is_sparse_frame(X: Any) -> bool:
    return (
        isinstance(X, pd.DataFrame)
        and not X.empty
        and all(isinstance(kind, pd.SparseDtype) for kind in X.dtypes)
    )


def sparse_presence(X: pd.DataFrame) -> Any:
    rows = [np.flatnonzero(np.asarray(column) > 0) for _, column in X.items()]
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csc_array((np.ones(starts[-1], dtype=bool), np.concatenate(rows), starts), shape=X.shape)


def _are_collections(X: Any) -> bool:
    is_column = isinstance(X, list | tuple | pd.Series) or (isinstance(X, np.ndarray) and X.ndim == 1)
    return is_column and all(map(is_collection, X))


def are_baskets(X: Any) -> bool:
    """Lists of one length are a table's rows if their numbers are floats, repeat, or are just 0 and 1."""
    if not _are_collections(X):
        return False
    if len({len(row) for row in X}) > 1 or any(isinstance(row, set | frozenset) for row in X):
        return True
    # NaN, which differs from itself, pads baskets that came out of a frame.
    numbers = [[item for item in row if isinstance(item, Real | np.bool_) and item == item] for row in X]
    has_floats = any(isinstance(number, float | np.floating) for row in numbers for number in row)
    has_repeats = any(len(set(row)) < len(row) for row in numbers)
    is_zeros_and_ones = any(numbers) and all(number in (0, 1) for row in numbers for number in row)
    return not (has_floats or has_repeats or is_zeros_and_ones)


def are_named_baskets(X: Any) -> bool:
    return _are_collections(X) and all(isinstance(item, str) for row in X for item in row)


def basket_list(baskets: Any) -> list[Any]:
    if not _are_collections(baskets):
        raise PackcoreError("The estimator was fitted on baskets, so X must be a list of baskets.")
    return list(baskets)


def is_binary_array(X: Any) -> bool:
    return isinstance(X, np.ndarray) and X.dtype.kind in "biuf" and is_binary(X)


def presence(X: Any, names: Sequence[str]) -> Dataset:
    """An array or a sparse matrix, in which an attribute is present where its column is above zero."""
    if not sparse.issparse(X):
        return Dataset.from_matrix(X > 0, names)
    present = sparse.csc_array(X > 0)
    present.sort_indices()
    return Dataset.from_rows(names, np.split(present.indices, present.indptr[1:-1]), X.shape[0])
