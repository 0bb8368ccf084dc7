"""The map: whether its clusters are the true ones, and what it adds to a large fit."""

import tempfile
from pathlib import Path

import numpy as np

import packcore
from benchmarks.measure import Table, duration, isolated, timed
from benchmarks.shops import SHOPS, write_shop
from packcore.findings.clusters import clusters
from packcore.findings.links import shown_links
from packcore.report.files.exports import clusters_file
from packcore.report.graphs.map import map_drawing


def aisle_baskets(
    seed: int, baskets: int = 20_000, aisles: int = 12, size: int = 15
) -> tuple[list[list[str]], set[frozenset[str]]]:
    """Baskets that visit one to three aisles and pick up an odd item, and the aisles' items.

    One basket in ten holds fuel, and seldom anything else.
    """
    random = np.random.default_rng(seed)
    names = np.array([f"i{number}" for number in random.permutation(aisles * size)]).reshape(aisles, size)
    chances, made = random.uniform(0.05, 0.35, names.shape), []
    for _ in range(baskets):
        is_visited = random.permutation(aisles) < random.integers(1, 4)
        is_picked = random.random(names.shape) < chances * is_visited[:, None] + 1 / names.size
        basket = names[is_picked].tolist()
        if random.random() < 0.1:
            basket = ["fuel", *basket] if random.random() < 0.04 else ["fuel"]
        made.append(basket)
    return [basket for basket in made if basket], set(map(frozenset, names.tolist()))


def aisles(_: Path) -> Table:
    """Made-up baskets from 12 aisles of 15 items"""
    table = []
    for seed in (1, 2, 3):
        baskets, truth = aisle_baskets(seed)
        row = {"seed": str(seed)}
        for method in ("direct", "greedy"):
            found = [frozenset(cluster.items) for cluster in clusters(packcore.fit(baskets, method=method))]
            row[f"{method}: exact, of those found"] = f"{len(truth.intersection(found))} of {len(found)}"
        table.append(row)
    return table


def _fit_and_map(path: Path) -> dict[str, str]:
    packcore.fit(aisle_baskets(0, 2000)[0], method="direct")  # Loads the kernels.
    model, fitting = timed(lambda: packcore.fit(path, method="direct"))
    links, linking = timed(lambda: shown_links(model))
    found, clustering = timed(lambda: clusters(model, links))
    drawing = timed(lambda: map_drawing(model, links, found).svg)[1]
    mapping = linking + clustering + drawing
    return {
        "links": f"{len(links):,}",
        "clusters": f"{len(found):,}",
        "reading and fitting": duration(fitting),
        "the search alone": duration(model.search.seconds or 0),
        "the map": duration(mapping),
        "of the fit": f"{mapping / fitting:.1%}",
        "then `--clusters`": duration(timed(lambda: clusters_file(found, "csv"))[1]),
    }


def large_shop(_: Path) -> Table:
    """The map of 3,200,000 orders, clustered, counted and drawn, beside the fit with Direct"""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "shop.csv"
        write_shop(path, *SHOPS[-1])
        return [isolated(_fit_and_map, path)[0]]
