"""What to offer a cart.

The commonest items are ranked by EASE (Steck 2019): a ridge regression of each on all the others, which is
one inversion of their pair counts. A pair with a rarer item adds its share of baskets beyond chance instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from packcore.ask.answer import Answer, CountedLine, Line, made_without
from packcore.ask.counting import matrix_of, pair_bits
from packcore.data.condition import supports_in
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Floats
from packcore.data.storage import Positions
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.carts import read_carts
from packcore.read.notes import Notes
from packcore.read.stacking import left_out_of
from packcore.stats.chance import Chance
from packcore.stats.count import Count
from packcore.wording import Name, counted, listing, names

USUAL_TOP = 5
# The ridge penalty, in baskets: a pair that is seen this often counts half. It suited all benchmark files.
_PENALTY = 30

# What bounds time and memory. The inversion takes the cube of its items.
MOST_INVERTED = 3000
_BASKETS_AT_ONCE = 250_000
# A common item's partners among the rare ones are sought in this many of its baskets.
_SAMPLED_BASKETS = 1000
# Whether popularity helps is tried on about this many held-out baskets. That takes a second inversion, and
# is skipped among more items than this.
_HELD_OUT_BASKETS = 3000
_MOST_ITEMS_TO_TRY = 1000

# The reason is sought among this many of a cart's items.
_REASONS_TRIED = 3
# For a popular item, a pair within chance is the reason only if it has this many times what chance gives.
_WEAK_SIGN = 2
# The whole cart can be the reason if at least this many baskets have it. Fewer would give a shaky share.
_FEWEST_ALIKE = 20


@dataclass(frozen=True)
class Suggestion(CountedLine):
    """`hits` of the `rows` that have all of `because` also have `item`. It `is_clear` if beyond chance."""

    item: str
    because: tuple[str, ...]
    is_clear: bool

    def to_dict(self) -> dict[str, Any]:
        plain = {name: getattr(self, name) for name in ("item", "text", "rows", "hits", "is_clear")}
        return {**plain, "because": list(self.because)}


@dataclass(frozen=True, eq=False, repr=False)
class Suggestions(Answer):
    """For each of the carts `given`, `carts` has its suggestions, the best first."""

    given: tuple[tuple[str, ...], ...]
    carts: tuple[tuple[Suggestion, ...], ...]

    @property
    def lines(self) -> Sequence[Line]:
        return [
            Offer((f"Cart {number}: ", Name(offer.item), ". ", *offer.phrase), number, given, offer)
            for number, (given, cart) in enumerate(zip(self.given, self.carts, strict=True), start=1)
            for offer in cart
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"carts": [[offer.to_dict() for offer in cart] for cart in self.carts], **super().to_dict()}


@dataclass(frozen=True)
class Offer(Line):
    """A suggestion as one line of a flat list, with the number and the items of its cart."""

    cart: int
    cart_items: tuple[str, ...]
    suggestion: Suggestion

    def to_dict(self) -> dict[str, Any]:
        return {"cart": self.cart, **self.suggestion.to_dict(), "cart_items": list(self.cart_items)}


class _Weights(NamedTuple):
    """`ease[places[i]]` is what the attribute at position `i` adds to each of the `common` ones.

    If there are rarer items too, `samples[places[i]]` has some of the baskets that hold it.
    """

    common: Positions
    places: dict[int, int]
    ease: np.ndarray
    samples: list[Positions]
    with_popularity: bool


def _weights(data: Dataset) -> _Weights:
    if _Weights in data.memo:
        return data.memo[_Weights]
    if sum(column.is_item for column in data.schema.fields) < 2:
        raise PackcoreError("Suggestions take baskets of items, and this data is a table of columns.")
    common, matrix = np.argsort(-data.storage.supports, kind="stable")[:MOST_INVERTED], matrix_of(data)
    counts = _PENALTY * np.eye(len(common))
    for start in range(0, data.transactions, _BASKETS_AT_ONCE):
        checkpoint("Counting the pairs", start / data.transactions)
        part = matrix[start : start + _BASKETS_AT_ONCE][:, common]
        counts += (part.T @ part).toarray()
    places = {position: place for place, position in enumerate(common.tolist())}
    samples = [_sample(data, position) for position in places] if len(data.names) > len(common) else []
    data.memo[_Weights] = _Weights(
        common, places, _ease(counts), samples, _popularity_helps(data, common, counts)
    )
    return data.memo[_Weights]


def _ease(counts: Floats) -> np.ndarray:
    inverse = np.linalg.inv(counts)
    return (-inverse / inverse.diagonal()).astype(np.float32)


def _popularity_helps(data: Dataset, common: Positions, counts: Floats) -> bool:
    """Whether adding each item's share clearly finds more hidden items, in baskets that are held out.

    It does where next to nothing is linked, so that the regression ranks by noise.
    """
    rows = np.flatnonzero(data.sizes > 1)
    rows = rows[:: max(len(rows) // _HELD_OUT_BASKETS, 5)]
    if len(common) > _MOST_ITEMS_TO_TRY or not len(rows):
        return False
    carts = matrix_of(data, rows)[:, common].toarray().astype(float)
    ease = _ease(counts - carts.T @ carts)
    # Hide one item of each basket, at random.
    hidden = np.arange(len(rows)), (carts * np.random.default_rng(0).random(carts.shape)).argmax(axis=1)
    carts[hidden] = 0
    plain = np.where(carts > 0, -np.inf, carts @ ease)
    without, with_it = (
        (scores > scores[hidden][:, None]).sum(axis=1) < USUAL_TOP
        for scores in (plain, plain + data.storage.supports[common] / data.transactions)
    )
    # McNemar's test, at two standard errors.
    return bool(with_it.sum() - without.sum() > 2 * np.sqrt((with_it != without).sum()))


def _sample(data: Dataset, position: int) -> Positions:
    rows = data.rows_of(position)
    return rows[:: len(rows) // _SAMPLED_BASKETS + 1].copy()


def _fill_scores(data: Dataset, weights: _Weights, position: int, scores: np.ndarray) -> None:
    """Fill `scores` with what one item of a cart adds to each attribute."""
    place = weights.places.get(position)
    if weights.samples:
        rows = _sample(data, position) if place is None else weights.samples[place]
        hits = supports_in(data, rows)
        met = np.flatnonzero(hits > 0)
        expected = data.storage.supports[met] * ((hits.sum() - len(rows)) / data.lines)
        scores[met] = np.maximum(hits[met] - expected, 0) / (len(rows) + _PENALTY)
    if place is not None:
        scores[weights.common] = weights.ease[place]


def for_cart(data: Dataset, cart: Sequence[str], top: int) -> tuple[Suggestion, ...]:
    weights, held = _weights(data), [data.index[name] for name in cart]
    each = np.zeros((len(held), len(data.names)), np.float32)
    for position, own in zip(held, each, strict=True):
        _fill_scores(data, weights, position, own)
    # Popularity counts where the regression has little to go on, and otherwise only breaks ties.
    weight = 1 if weights.with_popularity or weights.places.keys().isdisjoint(held) else 1e-6
    scores = each.sum(axis=0) + weight / data.transactions * data.storage.supports
    # The values of columns are evidence, but nothing to offer. A matrix's `tea`, beside `tea=0`, is an item.
    values = (data.index[name] for name, column in data.schema.exclusive.items() if name != column)
    scores[[*held, *values]] = -np.inf
    best = np.argpartition(-scores, min(top, len(scores)) - 1)[:top]
    best = best[np.lexsort((best, -scores[best]))][: np.isfinite(scores).sum()]
    likely = np.argsort(-each[:, best], axis=0)[:_REASONS_TRIED].T.tolist()
    # Popularity is a true reason only for the items that it would have chosen by itself.
    supports = data.storage.supports[np.isfinite(scores)]
    least_popular = np.partition(supports, -len(best))[-len(best)] if len(best) else 0
    return tuple(
        _suggestion(data, data.names[position], list(cart), [cart[at] for at in places], least_popular)
        for position, places in zip(best.tolist(), likely, strict=True)
    )


def _suggestion(
    data: Dataset, item: str, cart: list[str], likely: list[str], least_popular: int
) -> Suggestion:
    """`likely` are the items of the cart that add the most to the item's score, the most first."""
    baskets = f"{data.schema.noun}s"
    hits = np.array([data.support([item, other]) for other in likely], np.intp)
    expected, bits = pair_bits(data, item, likely, hits)
    bits, is_sign = bits * (hits > expected), hits > _WEAK_SIGN * expected
    if is_clear := bool(bits.any()):
        reason = int(bits.argmax())
    elif is_sign.any():
        reason = int((hits * is_sign).argmax())
    elif data.supports[item] >= least_popular:
        overall = Count(data.supports[item], data.transactions)
        phrase = ["Only popularity speaks for it: it is in ", *overall.words([baskets]), "."]
        return Suggestion(tuple(phrase), overall, item, (), False)
    else:
        reason = int((hits > expected).argmax())
    because = [likely[reason]]
    count = Count(int(hits[reason]), data.supports[likely[reason]], float(expected[reason]))
    if is_clear and len(cart) > 1 and (with_cart := data.support(cart)) >= _FEWEST_ALIKE:
        without, with_item = Chance(data).supports([cart, [*cart, item]])
        whole = Count(data.support([*cart, item]), with_cart, float(with_cart * with_item / without))
        if max(whole.share, whole.interval[1]) >= count.share:
            because, count = cart, whole
    if is_clear:
        opening = "It is in "
    elif count.together:
        opening = "Only a weak sign: it is in "
    else:
        opening = "Nothing speaks for it, but other items fit the cart still less: it is in "
    phrase = [opening, *count.words([f"{baskets} with ", *names(because)]), "."]
    return Suggestion(tuple(phrase), count, item, tuple(because), is_clear)


def suggest(data: Dataset, source: object, top: int = USUAL_TOP, name: str | None = None) -> Suggestions:
    """`source` has the carts, and `name` is that of its file."""
    if isinstance(top, bool) or not isinstance(top, Integral) or top < 1:
        raise PackcoreError(f"top must be a whole number from 1, not {top!r}.")
    _weights(data)
    carts = read_carts(source, data, notes := Notes(), name)
    given = [[data.reading.attribute_of(item) if data.reading else item for item in cart] for cart in carts]
    unknown = list(dict.fromkeys(item for cart in given for item in cart if item not in data.index))
    if unknown and not any(item in data.index for cart in given for item in cart):
        raise PackcoreError(
            f"The data has none of the carts' items, such as {listing(unknown)}. "
            f"It has {listing(data.names)}."
        )
    known, found = tuple(tuple(dict.fromkeys(filter(data.index.__contains__, cart))) for cart in given), []
    for done, cart in enumerate(known):
        checkpoint("Suggesting", done / len(known))
        found.append(for_cart(data, cart, int(top)))
    notice = f"The data lacks {counted(len(unknown), 'item')} of the carts: {listing(unknown)}."
    are_clear = [offer.is_clear for cart in found for offer in cart]
    headline = f"{counted(len(are_clear), 'suggestion')} for {counted(len(found), 'cart')}, "
    headline += f"{sum(are_clear) or 'none'} of them beyond chance.{made_without(left_out_of(data))}"
    notices = (*notes.notices, *[notice] * bool(unknown))
    return Suggestions(headline, notices, known, tuple(found), left_out=left_out_of(data))
