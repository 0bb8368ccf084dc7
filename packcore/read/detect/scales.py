"""The order of a category's values: as the values themselves state it, or as other columns suggest it."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.data.storage import unpack_bits
from packcore.monitor import checkpoint
from packcore.read.date_text import MONTHS, WEEKDAYS
from packcore.read.detect.evidence import HALF

FEWEST_STEPS = 3  # two values are in order either way
MOST_STEPS = 12  # of a scale that has to be guessed
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}\b)")
_RANGE = re.compile(rf"(\D*?)({_NUMBER.pattern})\D*?(?:[-–—]|\b(?:to|bis|à)\b)\D*?({_NUMBER.pattern})(\D*)")
_STEP = re.compile(r"(\d{1,2})(?!\d|[.,]\d)\D*")
# An order is inferred from this many rows, and from the commonest attributes of the other columns.
_JUDGED_ROWS, _MOST_PARTNERS = 8192, 1000
# Of the inertia beyond chance, the share on the first axis. Unordered columns spread theirs over more axes.
_LEAST_ON_ONE_AXIS = 0.6
_BEYOND_CHANCE = 5  # standard deviations of chi-squared
_WIDEST_STEP = 2 / 3  # of the whole scale
# More than this share of the steps must be this many standard errors long.
_CLEAR_STEPS, _STEP_ERRORS = 0.7, 3


def stated_order(values: Sequence[str]) -> list[str]:
    """Months, weekdays, ranges such as `18-24` or steps such as `1 = poor`, in order. Else nothing.

    A few other values, such as `Don't know`, stay out of the order.
    """
    for ordered in (
        _by_calendar(values, MONTHS),
        _by_calendar(values, WEEKDAYS),
        _ranges(values),
        _steps(values),
    ):
        if len(ordered) >= FEWEST_STEPS and len(ordered) > HALF * len(values):
            return ordered
    return []


def _by_calendar(values: Sequence[str], names: Sequence[str]) -> list[str]:
    places = {name[:end].lower(): place for place, name in enumerate(names) for end in (3, 4, 5, None)}
    found = {value: places[key] for value in values if (key := value.lower().rstrip(".")) in places}
    return sorted(found, key=found.__getitem__) if len(set(found.values())) == len(found) else []


def _ranges(values: Sequence[str]) -> list[str]:
    """Ranges of one unit that do not overlap, with single numbers such as `65+` among them."""
    ends, units = {}, set()
    for value in values:
        text = _THOUSANDS.sub("", value).lower()
        if match := _RANGE.fullmatch(text):
            ends[value] = float(match[2]), float(match[3])
            units.add(re.sub(r"[\W_]+", " ", match[4]).strip().removesuffix("s"))
        elif len(numbers := _NUMBER.findall(text)) == 1:
            ends[value] = float(numbers[0]), float(numbers[0])
        elif numbers:
            return []
    # "Under 6 months" does not follow "3-5 years".
    if len(units) != 1 or not all(
        unit in value.lower().replace("_", " ") for unit in units for value in ends
    ):
        return []
    ordered = sorted(ends, key=ends.__getitem__)
    rise = all(low <= high for low, high in ends.values()) and len(set(ends.values())) == len(ends)
    return ordered if rise and all(ends[a][1] <= ends[b][0] for a, b in pairwise(ordered)) else []


def _steps(values: Sequence[str]) -> list[str]:
    """Values that begin with consecutive numbers. Bare numbers in a category are codes."""
    steps = {value: int(match[1]) for value in values if (match := _STEP.fullmatch(value))}
    ordered = sorted(steps, key=steps.__getitem__)
    are_consecutive = all(steps[b] == steps[a] + 1 for a, b in pairwise(ordered))
    return ordered if are_consecutive and not all(map(str.isdigit, steps)) else []


def inferred_orders(data: Dataset, columns: Sequence[Field]) -> dict[str, list[str]]:
    """For those of the columns that behave like scales, the values along the scale.

    A column's counts against all other attributes are set side by side, and its values sorted along the
    first axis of a correspondence analysis. That cannot tell which end is the low one.
    """
    columns = [one for one in columns if FEWEST_STEPS <= len(one.attributes) <= MOST_STEPS]
    if not columns:
        return {}
    partners = sorted(data.names, key=lambda name: (-data.supports[name], name))[:_MOST_PARTNERS]
    step = -(-data.transactions // _JUDGED_ROWS)

    def flags(names: Sequence[str]) -> NDArray[np.float32]:
        words = np.array([data.column(name)[::step] for name in names])
        return unpack_bits(words, 64 * words.shape[1]).astype(np.float32)

    partner_flags, orders = flags(partners), {}
    for column in columns:
        checkpoint()
        own, is_other = flags(column.attributes), [name not in column.place for name in partners]
        places = _first_axis((own @ partner_flags.T)[:, is_other].astype(float), own.sum(axis=1, dtype=float))
        if places is not None:
            ordered = [column.values[place] for place in np.argsort(places, kind="stable")]
            orders[column.name] = min(ordered, ordered[::-1])
    return orders


def _first_axis(counts: NDArray[np.float64], rows: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """Each value's place, if one axis holds most of what sets the values apart, and spreads them out.

    `counts[v, a]` of the `rows[v]` rows with value `v` have attribute `a`.
    """
    if not rows.all():
        return None
    shares = counts.sum(axis=0) / rows.sum()
    varies = (shares > 0) & (shares < 1)
    expected = np.outer(rows, shares[varies])
    residuals = (counts[:, varies] - expected) / np.sqrt(expected * (1 - shares[varies]))
    # Attributes that differ only by chance would blur the axis.
    freedom = len(rows) - 1
    residuals = residuals[:, (residuals**2).sum(axis=0) > freedom + _BEYOND_CHANCE * np.sqrt(2 * freedom)]
    if not residuals.size:
        return None
    axes, strengths, _ = np.linalg.svd(residuals, full_matrices=False)
    if strengths[0] ** 2 < _LEAST_ON_ONE_AXIS * (strengths**2).sum():
        return None
    places = axes[:, 0] * strengths[0] / np.sqrt(rows)
    order = np.argsort(places)
    gaps, errors = np.diff(places[order]), np.sqrt(1 / rows[order][1:] + 1 / rows[order][:-1])
    # An axis may also set one value, or one group of them, against the rest.
    is_gradual = (
        gaps.max() < _WIDEST_STEP * gaps.sum() and (gaps > _STEP_ERRORS * errors).mean() > _CLEAR_STEPS
    )
    return places if is_gradual else None
