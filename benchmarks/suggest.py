"""Suggestions beside EASE, and their time in a very large shop."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import packcore
from benchmarks.measure import Table, duration, timed
from benchmarks.shops import SHOPS, write_shop
from packcore import Dataset
from packcore.ask.counting import matrix_of
from packcore.ask.suggest import for_cart

FILES = (
    "BreadBasket_DMS.csv",
    "groceries.csv",
    "electronics_orders.csv",
    "supermarket.arff",
    "online_retail_excerpt.csv",
)
_TOP = 5
_PENALTIES = (3, 10, 30, 100, 300, 1000)
_CARTS = 2000


def _split(data: Dataset, carts: int, held_out: int) -> tuple[Dataset, list[list[str]], list[str]]:
    """The baskets to learn from, and carts drawn from those held out, each with one item hidden."""
    random = np.random.default_rng(0)
    test, training = np.split(random.permutation(data.transactions), [held_out])
    baskets = [list(data.items(row)) for row in random.choice(test[data.item_counts[test] > 1], carts)]
    hidden = [
        random.choice([name for name in basket if name not in data.schema.exclusive]) for basket in baskets
    ]
    baskets = [
        [name for name in basket if name != item] for basket, item in zip(baskets, hidden, strict=True)
    ]
    return data.take(np.sort(training)), baskets, hidden


def _hit_rate(data: Dataset, carts: list[list[str]], hidden: list[str], weights: np.ndarray | None) -> float:
    """Without weights, the most popular items are offered."""
    hits = 0
    for cart, item in zip(carts, hidden, strict=True):
        held = [data.index[name] for name in cart]
        scores = data.storage.supports.astype(float) if weights is None else weights[held].sum(axis=0)
        scores[[*held, *map(data.index.__getitem__, data.schema.exclusive)]] = -np.inf
        hits += data.index[item] in np.argsort(-scores, kind="stable")[:_TOP]
    return hits / len(carts)


def _ease(data: Dataset, penalty: float) -> np.ndarray:
    matrix = matrix_of(data)
    inverse = np.linalg.inv((matrix.T @ matrix).toarray() + penalty * np.eye(len(data.names)))
    return -inverse / inverse.diagonal()


def _ours(data: Dataset, carts: list[list[str]], hidden: list[str]) -> tuple[float, dict[str, str]]:
    first = timed(partial(for_cart, data, carts[0], _TOP))[1]
    offers, seconds = zip(*(timed(partial(for_cart, data, cart, _TOP)) for cart in carts), strict=True)
    hits = [item in (one.item for one in own) for item, own in zip(hidden, offers, strict=True)]
    times = {
        "the first cart": first,
        "median": np.median(seconds),
        "99th percentile": np.quantile(seconds, 0.99),
    }
    return float(np.mean(hits)), {name: duration(float(took)) for name, took in times.items()}


def against_ease(folder: Path) -> Table:
    """How often a hidden item is among five suggestions. EASE's penalty is tuned on the test carts."""
    table = []
    for name in FILES:
        whole = packcore.read(folder / "inputs" / name)
        data, carts, hidden = _split(whole, _CARTS, held_out=whole.transactions // 5)
        ease = max(_hit_rate(data, carts, hidden, _ease(data, penalty)) for penalty in _PENALTIES)
        ours, times = _ours(data, carts, hidden)
        popular = _hit_rate(data, carts, hidden, None)
        rates = {"most popular": f"{popular:.3f}", "EASE": f"{ease:.3f}", "packcore": f"{ours:.3f}"}
        table.append({"data": name, **rates, "of EASE": f"{ours / ease:.1%}", **times})
    return table


def large_shop(_: Path) -> Table:
    """The same in the largest of the made-up shops, where EASE would invert 20 GB."""
    with tempfile.TemporaryDirectory() as folder:
        write_shop(path := Path(folder) / "shop.csv", *SHOPS[-1])
        data, carts, hidden = _split(packcore.read(path), _CARTS // 4, held_out=10_000)
    ours, times = _ours(data, carts, hidden)
    rates = {"most popular": f"{_hit_rate(data, carts, hidden, None):.3f}", "packcore": f"{ours:.3f}"}
    return [{"orders x items": f"{data.transactions:,} x {len(data.names):,}", **rates, **times}]
