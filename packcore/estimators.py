"""scikit-learn estimators.

A 0/1 or sparse X is taken as it is: a column is an attribute, present where it is above zero. Any other X is
read as baskets or as a table, with categories and bins from the training rows alone.
"""

from dataclasses import replace
from functools import partial, reduce
from typing import Any, Self, SupportsIndex

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, DensityMixin, TransformerMixin
from sklearn.utils import Tags, check_consistent_length, check_random_state, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from packcore.ask.classify import class_code_lengths, train
from packcore.data.dataset import Dataset, unpack_bits
from packcore.data.options import ReadOptions
from packcore.data.reading import Reading
from packcore.errors import PackcoreError, warn
from packcore.model.itemsets import Itemset
from packcore.model.old_pickles import old_estimator_state
from packcore.model.scoring import Bits
from packcore.model.selection import feature_matrix, itemset_name
from packcore.monitor import Monitor
from packcore.pickles import blank
from packcore.read import read, read_like
from packcore.read.estimator_input import (
    are_baskets,
    are_named_baskets,
    basket_list,
    familiar,
    is_binary_array,
    is_sparse_frame,
    presence,
    sparse_presence,
)
from packcore.report.text.progress import with_progress
from packcore.search.resampling import settings_and_resampling, with_refits
from packcore.search.run import search
from packcore.search.scoring import code_lengths
from packcore.search.settings import MinSup, make_settings

_NATS_PER_BIT = np.log(2)


class _Packer(BaseEstimator):
    def __init__(
        self,
        method: str = "greedy",
        *,
        criterion: str = "mdl",
        max_depth: int | None = None,
        min_sup: MinSup | None = None,
        settings: dict[str, Any] | None = None,
        options: ReadOptions | None = None,
    ) -> None:
        self.method, self.criterion, self.max_depth, self.min_sup = method, criterion, max_depth, min_sup
        self.settings, self.options = settings, options

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.string = tags.input_tags.allow_nan = True
        return tags

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        if type(self) not in (PackClassifier, PackDensity):
            return super().__reduce_ex__(protocol)  # A user's subclass goes by its own path.
        return blank, (type(self).__name__,), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        """Our own classes become plain values, under "plain". A Model sees to that itself."""
        state, plain = dict(super().__getstate__()), dict[str, Any]()
        if isinstance(state["options"], ReadOptions):
            plain["options"] = state.pop("options").changed()
        if state.get("reading_") is not None:
            plain["reading_"] = state.pop("reading_").to_json()
        if "itemsets_" in state:
            plain["itemsets_"] = [tuple(itemset) for itemset in state.pop("itemsets_")]
        return state | {"plain": plain}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state) if "plain" in state else old_estimator_state(state)
        plain = state.pop("plain")
        if "options" in plain:
            state["options"] = ReadOptions(**plain["options"])
        if "reading_" in plain:
            state["reading_"] = Reading.from_json(plain["reading_"])
        if "itemsets_" in plain:
            state["itemsets_"] = [Itemset(*itemset) for itemset in plain["itemsets_"]]
        super().__setstate__(state)

    def _chosen(self) -> dict[str, Any]:
        named = {name: getattr(self, name) for name in ("method", "criterion", "max_depth", "min_sup")}
        if repeated := {*named, *self._get_param_names()} & {*(self.settings or {})}:
            raise PackcoreError(f"{min(repeated)} is a parameter of its own, and cannot stand in settings.")
        return named | (self.settings or {})

    def _validated(self, X: Any, *, reset: bool) -> Any:
        """X as a sparse matrix, an array of numbers with no gaps, or else a frame."""
        if sparse.issparse(X):
            return validate_data(self, X, reset=reset, accept_sparse="csc")
        if is_sparse_frame(X) and _is_plain(X):
            validate_data(self, X, reset=reset, skip_check_array=True)
            return sparse_presence(X)
        if isinstance(X, pd.DataFrame) and not _is_plain(X):
            validate_data(self, X, reset=reset, skip_check_array=True)
            return X.set_axis(self._columns(), axis=1).reset_index(drop=True)
        X = validate_data(self, X, reset=reset, dtype=None, ensure_all_finite="allow-nan")
        frame = pd.DataFrame(X, columns=self._columns(), copy=False).infer_objects()
        return np.asarray(X, dtype=float if X.dtype == object else None) if _is_plain(frame) else frame

    def _columns(self) -> list[str]:
        return list(getattr(self, "feature_names_in_", [f"x{place}" for place in range(self.n_features_in_)]))

    def _as_frame(self, X: Any) -> pd.DataFrame:
        return pd.DataFrame(X.toarray() if sparse.issparse(X) else X, columns=self._columns())

    def _read_training(self, X: Any) -> Dataset:
        X, options, as_it_is = familiar(X), self.options or ReadOptions(), False
        if are_baskets(X):
            for stale in ("n_features_in_", "feature_names_in_"):
                if hasattr(self, stale):
                    delattr(self, stale)
            data = read(list(X), replace(options, layout=options.layout or "baskets"))
        else:
            X = self._validated(X, reset=True)
            if as_it_is := sparse.issparse(X) or is_binary_array(X):
                data = read(presence(X, self._columns()), options)
            else:
                data = read(
                    self._as_frame(X),
                    replace(options, layout=options.layout or "table").for_method(self.method),
                )
        self.attributes_, self.reading_ = data.names, None if as_it_is else data.reading
        return _one_for_each_row(data, X)

    def _read_new(self, X: Any) -> Dataset:
        check_is_fitted(self)
        X, columns = familiar(X), getattr(self, "n_features_in_", None)
        is_by_attribute = isinstance(X, np.ndarray) and X.shape[1:] == (len(self.attributes_),)
        if is_by_attribute and columns != len(self.attributes_) and is_binary_array(X):
            return presence(X, self.attributes_)  # As `sample` gives them.
        if columns is None or (self.reading_ is None and are_named_baskets(X)):
            source = X if isinstance(X, pd.DataFrame) else basket_list(X)
        else:
            X = self._validated(X, reset=False)
            if self.reading_ is None and not isinstance(X, pd.DataFrame):
                return presence(X, self._columns()).over(self.attributes_)
            source = self._as_frame(X)
        return _one_for_each_row(read_like(source, self.reading_, self.attributes_), X)


def _is_plain(frame: pd.DataFrame) -> bool:
    return all(map(pd.api.types.is_numeric_dtype, frame.dtypes)) and not frame.isna().any(axis=None)


def _one_for_each_row(data: Dataset, X: Any) -> Dataset:
    warn(data.notices)
    rows = X.shape[0] if sparse.issparse(X) else len(X)
    if data.transactions != rows:
        raise PackcoreError(
            f"The {rows:,} rows of X were read as {data.transactions:,} transactions, not one each."
        )
    return data


class PackClassifier(ClassifierMixin, _Packer):
    """Packs each class by itself, and gives a transaction the class whose model codes it shortest.

    `method`, `criterion`, `max_depth` and `min_sup` are as in `packcore.fit`. `settings` holds any other of
    its settings, and `options` corrects how X is read. After fitting, `models_` has a model for each of
    `classes_`. With `priors`, a transaction also pays for naming its class, by that class's share of y.
    """

    priors = False  # For an estimator that was pickled without it.

    def __init__(
        self,
        method: str = "greedy",
        *,
        criterion: str = "mdl",
        max_depth: int | None = None,
        min_sup: MinSup | None = None,
        priors: bool = False,
        settings: dict[str, Any] | None = None,
        options: ReadOptions | None = None,
    ) -> None:
        super().__init__(
            method,
            criterion=criterion,
            max_depth=max_depth,
            min_sup=min_sup,
            settings=settings,
            options=options,
        )
        self.priors = priors

    def fit(self, X: Any, y: Any) -> Self:
        if y is None:
            raise PackcoreError("PackClassifier requires y to be passed, but the target y is None.")
        settings, data, monitor = make_settings(**self._chosen()), self._read_training(X), Monitor()
        y = column_or_1d(check_array(y, ensure_2d=False, dtype=None, input_name="y"), warn=True)
        check_classification_targets(y)
        check_consistent_length(range(data.transactions), y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        models = train(data, [str(code) for code in codes], settings, monitor).models
        self.models_ = [models[str(code)] for code in range(len(self.classes_))]
        warn(monitor.notices)
        return self

    def _code_lengths(self, X: Any) -> Bits:
        data = self._read_new(X)
        return class_code_lengths(self.models_, data, priors=self.priors)

    def predict(self, X: Any) -> NDArray[Any]:
        shortest = self._code_lengths(X).argmin(axis=1)
        return self.classes_[shortest]

    def predict_proba(self, X: Any) -> Bits:
        """The chance of each class. Without `priors`, all are equally likely beforehand."""
        return softmax(-_NATS_PER_BIT * self._code_lengths(X), axis=1)


class PackDensity(TransformerMixin, DensityMixin, _Packer):
    """One model, which scores transactions, draws new ones, and turns its itemsets into features.

    The features, `itemsets_`, are the model's itemsets that occur and have from `min_size` to `max_size`
    items. The other parameters are those of PackClassifier, without `priors`. After fitting, `model_` is
    the model.

    With `resamples`, it scores and samples by the mean of that many models, `models_`, each fitted on a
    bootstrap resample. That is a better density than one model's. The features stay those of `model_`.
    """

    resamples = None  # For an estimator that was pickled without it.

    def __init__(
        self,
        method: str = "greedy",
        *,
        criterion: str = "mdl",
        max_depth: int | None = None,
        min_sup: MinSup | None = None,
        min_size: int = 1,
        max_size: int | None = 3,
        resamples: int | None = None,
        settings: dict[str, Any] | None = None,
        options: ReadOptions | None = None,
    ) -> None:
        super().__init__(
            method,
            criterion=criterion,
            max_depth=max_depth,
            min_sup=min_sup,
            settings=settings,
            options=options,
        )
        self.min_size, self.max_size, self.resamples = min_size, max_size, resamples

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "model_" in state and "models_" not in state:
            self.models_ = [self.model_]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = []
        return tags

    def fit(self, X: Any, y: object = None) -> Self:
        settings, resampling = settings_and_resampling(self.resamples, **self._chosen())
        monitor = Monitor()
        model = search(self._read_training(X), settings, monitor)
        warn(monitor.notices)
        self.model_, self.models_ = model, [model]
        if resampling:
            refit = partial(with_refits, model, resampling)
            (self.model_, self.models_), _ = with_progress("Refitting", refit)
        family = self.model_.itemsets(min_size=self.min_size, max_size=self.max_size, occurring=True)
        self.itemsets_ = family.to_list()
        return self

    def score_samples(self, X: Any) -> Bits:
        """The log-likelihood of each transaction, in nats."""
        data = self._read_new(X)
        each = (-_NATS_PER_BIT * code_lengths(model, data) for model in self.models_)
        return reduce(np.logaddexp, each) - np.log(len(self.models_))

    def score(self, X: Any, y: object = None) -> float:
        """The mean log-likelihood, in nats."""
        return float(self.score_samples(X).mean())

    def sample(self, n_samples: int = 1, random_state: Any = None) -> NDArray[np.uint8]:
        """New transactions as zeros and ones, with a column for each of `attributes_`."""
        check_is_fitted(self)
        random = np.random.default_rng(check_random_state(random_state).randint(2**31 - 1))
        # With one model, this draws no random number.
        drawn_by = random.integers(len(self.models_), size=n_samples)
        samples = np.empty((n_samples, len(self.attributes_)), dtype=np.uint8)
        for number in np.unique(drawn_by).tolist():
            rows = np.flatnonzero(drawn_by == number)
            drawn = self.models_[number].code().sample(len(rows), random, self.attributes_)
            samples[rows] = unpack_bits(drawn.bits, len(rows)).T
        return samples

    def transform(self, X: Any) -> NDArray[np.uint8]:
        data = self._read_new(X)
        return feature_matrix(data, [itemset.items for itemset in self.itemsets_])

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[Any]:
        check_is_fitted(self)
        if input_features is not None and len(input_features) != getattr(self, "n_features_in_", 0):
            raise PackcoreError("input_features should have length equal to the number of features.")
        if input_features is not None and list(getattr(self, "feature_names_in_", input_features)) != list(
            input_features
        ):
            raise PackcoreError("input_features is not equal to feature_names_in_.")
        renamed = (
            dict(zip(self._columns(), input_features, strict=True)) if input_features is not None else {}
        )
        for column in self.model_.schema.columns:
            if column.name in renamed:
                pairs = zip(column.attributes, column.values, strict=False)
                renamed |= {
                    attribute: f"{renamed[column.name]}={value}"
                    for attribute, value in pairs
                    if attribute != column.name
                }
        names = (
            itemset_name([renamed.get(item, item) for item in itemset.items]) for itemset in self.itemsets_
        )
        return np.array(list(names), dtype=object)
