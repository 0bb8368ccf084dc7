"""What a user can choose about a search, checked in one place."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from packcore.errors import PackcoreError
from packcore.model.constraints import Constraints
from packcore.model.model import Model, Setting

METHODS = ("greedy", "refined", "setpack", "setpack-greedy", "direct")
CANDIDATE_METHODS = ("setpack", "setpack-greedy")
CRITERIA = ("mdl", "bic", "aic")
CANDIDATE_KINDS = ("frequent", "low-entropy")

DEFAULT_MAX_ENTROPY = 2.0
DEFAULT_ENTROPY_ITEMS = 4
# The entropy of k items takes 2^k covers.
MOST_ENTROPY_ITEMS = 8

MOST_EFFORT = 100_000

MinSup = int | float | str

_ONLY_FOR = {
    **dict.fromkeys(("candidates", "min_sup", "max_entropy", "max_items"), CANDIDATE_METHODS),
    **dict.fromkeys(("effort", "seed", "time_limit"), ("refined",)),
    **dict.fromkeys(("first", "outcome", "forbid"), ("direct",)),
}
_LEAST_WHOLE = {"max_depth": 0, "max_items": 1, "seed": 0, "threads": 1}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `packcore.fit`, which describes them. None leaves a choice to the search."""

    method: str = "greedy"
    criterion: str = "mdl"
    max_depth: int | None = None
    candidates: str | Sequence[tuple[str, ...]] | None = field(default=None, repr=False)
    min_sup: MinSup | None = None
    max_entropy: float | None = None
    max_items: int | None = None
    effort: float | None = None
    seed: int | None = None
    time_limit: float | None = None
    threads: int | None = None
    first: Sequence[str] | None = None
    outcome: Sequence[str] | None = None
    forbid: Sequence[tuple[str, str]] | None = None

    def __post_init__(self) -> None:
        for name, given in asdict(self.constraints).items():
            object.__setattr__(self, name, given or None)
        _check_choice("method", self.method, METHODS)
        _check_choice("criterion", self.criterion, CRITERIA)
        if self.method == "direct" and self.criterion != "mdl":
            raise PackcoreError(f"The criterion {self.criterion} is for the paper's methods, not for direct.")
        if isinstance(self.candidates, str):
            _check_choice("candidates", self.candidates, CANDIDATE_KINDS)
        for name, methods in _ONLY_FOR.items():
            if getattr(self, name) is not None and self.method not in methods:
                raise PackcoreError(f"{_label(name)} is for {' and '.join(methods)}, not for {self.method}.")
        for name, least in _LEAST_WHOLE.items():
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and least <= int(value) < 2**63):
                raise PackcoreError(f"{_label(name)} must be a whole number from {least}, not {value!r}.")
        for name in ("max_entropy", "effort", "time_limit"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise PackcoreError(f"{_label(name)} must be a number above 0, not {value!r}.")
        if (self.effort or 0) > MOST_EFFORT:
            raise PackcoreError(f"effort can be at most {MOST_EFFORT:,}, which takes days.")
        self._check_candidate_options()

    def _check_candidate_options(self) -> None:
        if self.min_sup is not None:
            min_sup_count(self.min_sup, 1)
        for name, kind in (("min_sup", "frequent"), ("max_entropy", "low-entropy")):
            if getattr(self, name) is not None and self.candidate_kind != kind:
                raise PackcoreError(
                    f"{_label(name)} is for {kind} candidates, not {self.candidate_kind} ones."
                )
        if self.candidate_kind == "low-entropy" and (self.max_items or 0) > MOST_ENTROPY_ITEMS:
            raise PackcoreError(f"max-items can be at most {MOST_ENTROPY_ITEMS} for low-entropy candidates.")

    @property
    def constraints(self) -> Constraints:
        return Constraints.of(self.first, self.outcome, self.forbid)

    def with_constraints(self, constraints: Constraints) -> Settings:
        return replace(self, **asdict(constraints))

    @property
    def candidate_kind(self) -> str:
        """ "frequent", "low-entropy" or, for the user's own itemsets, "given"."""
        if self.candidates is None:
            return "frequent" if self.max_entropy is None else "low-entropy"
        return self.candidates if isinstance(self.candidates, str) else "given"

    def recorded(self) -> dict[str, Setting]:
        """What was chosen and bears on the result, as plain values for the model file."""
        names = ("criterion", "max_depth", "max_items", "effort", "seed", "time_limit")
        return {name: _plain(getattr(self, name)) for name in names if getattr(self, name) is not None}


def make_settings(*, candidates: object = None, **others: Any) -> Settings:
    """Settings whose candidates may also be a file or a frame of itemsets."""
    names = [setting.name for setting in fields(Settings)]
    if unknown := [name for name in others if name not in names]:
        raise PackcoreError(
            f"There is no setting {unknown[0]!r}. The settings are {', '.join(names)}. "
            "How the data is read goes into options=ReadOptions(...)."
        )
    if candidates is None or (isinstance(candidates, str) and candidates in CANDIDATE_KINDS):
        return Settings(candidates=candidates, **others)
    if isinstance(candidates, str) and not os.path.exists(candidates):
        raise PackcoreError(
            f"candidates must be {', '.join(CANDIDATE_KINDS)} or a file of itemsets, "
            f"and there is no file {candidates!r}."
        )
    from packcore.read.itemset_files import read_itemsets

    return Settings(candidates=read_itemsets(candidates), **others)


def settings_of(
    model: Model, threads: int | None, candidates: Sequence[tuple[str, ...]] | None = None
) -> Settings:
    """The settings that repeat a model's search, with what that settled for itself, such as a min-sup."""
    names = {setting.name for setting in fields(Settings)}
    chosen: dict[str, Any] = {name: value for name, value in model.search.settings.items() if name in names}
    if chosen.get("candidates") == "given":
        if candidates is None:
            raise PackcoreError("A refit needs the candidates that this model was given, and they are gone.")
        chosen["candidates"] = candidates
    chosen |= model.search.constraints.keywords
    chosen.update(method=model.search.method, threads=threads)
    return Settings(**chosen)


def min_sup_count(min_sup: MinSup, transactions: int) -> int:
    """A min-sup as a count. It is given as a count (175), a percentage ("2%") or a share (0.02)."""
    text = str(min_sup).strip()
    try:
        number = Fraction(str(float(text.removesuffix("%"))))
    except ValueError:
        number = Fraction(0)
    if text.endswith("%"):
        share = number / 100
    elif number < 1 or (number == 1 and "." in text):
        share = number
    elif number.denominator == 1 and number < 2**62:
        return int(number)
    else:
        share = Fraction(0)
    if not 0 < share <= 1:
        raise PackcoreError(f"min-sup must be a count such as 175 or a percentage such as 2%, not {text!r}.")
    return max(1, math.ceil(share * transactions))


def _plain(value: Any) -> Setting:
    if isinstance(value, str):
        return value
    return int(value) if isinstance(value, Integral) else float(value)


def _label(name: str) -> str:
    return name.replace("_", "-")


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise PackcoreError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
