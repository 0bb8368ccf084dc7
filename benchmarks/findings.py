"""Findings: whether they are the true ones, whether noise gives any, and how long they take."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import packcore
from benchmarks.hidden import Baskets, hidden_itemsets, swapped
from benchmarks.measure import Table, duration, median_seconds, timed

_SEEDS = (1, 2, 3)
_SETTINGS: dict[str, dict[str, Any]] = {
    "up to 8 items, 10% lost, 0.5% noise": {},
    "up to 12 items": {"largest": 12},
    "20% lost": {"lost": 0.2},
    "2% noise": {"noise": 0.02},
    "up to 12 items, 20% lost, 2% noise": {"largest": 12, "lost": 0.2, "noise": 0.02},
}
_BASKET_FILES = ("groceries.csv", "BreadBasket_DMS.csv", "supermarket.arff", "online_retail_excerpt.csv")
_TABLES = {"bank.csv": ";", "mushrooms.csv": ","}


def _maximal(baskets: Baskets) -> set[frozenset[str]]:
    from mlxtend.frequent_patterns import fpmax
    from mlxtend.preprocessing import TransactionEncoder

    encoder = TransactionEncoder().fit(baskets)
    frame = pd.DataFrame(encoder.transform(baskets), columns=encoder.columns_)
    return {items for items in fpmax(frame, 0.005, use_colnames=True)["itemsets"] if len(items) > 1}


def planted(_: Path) -> Table:
    """Hidden itemsets that come back exactly, over three seeds, beside mlxtend's fpmax at 0.5%."""
    table = []
    for name, settings in _SETTINGS.items():
        counts, ours, theirs = np.zeros(5, dtype=int), [], []
        for seed in _SEEDS:
            baskets, hidden = hidden_itemsets(seed, **settings)
            found, seconds = timed(partial(packcore.findings, packcore.fit(baskets)))
            maximal, peer_seconds = timed(partial(_maximal, baskets))
            bundles = {frozenset(one.items) for one in found if one.kind == "bundle"}
            counts += [len(hidden), len(hidden & bundles), len(found), len(hidden & maximal), len(maximal)]
            ours.append(seconds)
            theirs.append(peer_seconds)
        titles = ("hidden", "as bundles", "findings", "by fpmax", "fpmax's list")
        figures = {title: f"{count:,}" for title, count in zip(titles, counts, strict=True)}
        table.append(
            {"data": name, **figures, "slowest": duration(max(ours)), "fpmax": duration(max(theirs))}
        )
    return table


def shuffles(folder: Path) -> Table:
    """The findings of a file, their time after the direct fit, and the findings of three shuffles of it."""
    table = []
    for name in (*_BASKET_FILES, *_TABLES):
        path = folder / "inputs" / name
        data = packcore.read(path)
        model = packcore.fit(data, "direct")
        if name in _TABLES:
            frame, random = pd.read_csv(path, sep=_TABLES[name]), np.random.default_rng(0)
            mixed: list[object] = [frame.apply(random.permutation) for _ in _SEEDS]
        else:
            mixed = [swapped([data.items(row) for row in range(data.transactions)], seed) for seed in _SEEDS]
        table.append(
            {
                "file": name,
                "fit": duration(median_seconds(partial(packcore.fit, data, "direct"), 3)),
                "findings' time": duration(median_seconds(partial(_afresh, model), 3)),
                "findings": f"{len(packcore.findings(model)):,}",
                "shuffled": ", ".join(str(len(packcore.findings(packcore.fit(one)))) for one in mixed),
            }
        )
    return table


def _afresh(model: packcore.Model) -> object:
    # Data remembers its findings, and its copy does not.
    return packcore.findings(replace(model, data=replace(model.data) if model.data else None))
