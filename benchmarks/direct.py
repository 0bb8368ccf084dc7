"""The direct method: its links beside pyAgrum's, its bits beside GreedyPack's, noise, cuts and large data."""

import json
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import packcore
from benchmarks.hidden import swapped
from benchmarks.measure import Table, duration, isolated, median_seconds, timed
from packcore.model.links import dependencies
from packcore.search.run import warm_up

Links = set[frozenset[str]]

_NETWORKS = ("child", "insurance", "alarm")
_TABLES = ("hr_attrition.csv", "bank.csv", "student_math.csv", "mushrooms.csv")
_BASKETS = ("groceries.csv", "BreadBasket_DMS.csv", "electronics_orders.csv")
_SHAPES = ((300_000, 30), (30_000, 300))
_SEEDS = (1, 2, 3)
_LEVELS = 4


def _links(model: packcore.Model) -> Links:
    return {frozenset(link.ends) for link in dependencies(model)}


def _direct_links(data: object) -> Links:
    return _links(packcore.fit(data, "direct"))


def _pyagrum_links(frame: pd.DataFrame, is_tabu: bool) -> Links:
    import pyagrum

    learner = pyagrum.BNLearner(frame)
    if is_tabu:
        learner.useLocalSearchWithTabuList()
        learner.useScoreBIC()
    else:
        learner.useMIIC()
    return {frozenset(map(learner.nameFromId, arc)) for arc in learner.learnDAG().arcs()}


def _f1(found: Links, true: Links) -> str:
    return f"{2 * len(found & true) / (len(found) + len(true)):.2f}"


def networks(folder: Path) -> Table:
    """F1 of the links, directions aside, on rows drawn from known networks. Times begin with a DataFrame"""
    frames = {name: pd.read_csv(folder / "networks" / f"{name}.csv.gz", dtype=str) for name in _NETWORKS}
    learners: dict[str, Callable[[pd.DataFrame], Links]] = {
        "direct": _direct_links,
        "pyAgrum, tabu search with BIC": partial(_pyagrum_links, is_tabu=True),
        "pyAgrum, MIIC": partial(_pyagrum_links, is_tabu=False),
    }
    warm_up()
    table = []
    for title, learn in learners.items():
        row, seconds = {"method": title}, 0.0
        for name, frame in frames.items():
            true = json.loads((folder / "networks" / f"{name}.links.json").read_text())
            runs = [timed(partial(learn, frame)) for _ in range(2)]
            row[name] = _f1(runs[0][0], set(map(frozenset, true)))
            seconds += min(own for _, own in runs)
        table.append(row | {"time for all three": duration(seconds)})
    return table


def _shuffles(data: packcore.Dataset) -> Iterable[object]:
    """Baskets keep their sizes and supports, and a table's columns are shuffled apart."""
    for seed in _SEEDS:
        if data.schema.is_baskets:
            baskets = swapped([data.items(row) for row in range(data.transactions)], seed)
            yield packcore.read(baskets, packcore.ReadOptions(layout="baskets"))
        else:
            random = np.random.default_rng(seed)
            yield pd.DataFrame({one.name: random.permutation(data.codes(one)) for one in data.schema.fields})


def files(folder: Path) -> Table:
    """Direct, with GreedyPack in brackets, on the same quantile bins. The last column is of three shuffles"""
    table = []
    for name in (*_TABLES, *_BASKETS):
        data = packcore.read(folder / "inputs" / name)
        ours, paper = packcore.fit(data, "direct"), packcore.fit(data)
        table.append(
            {
                "file": name,
                "bits": f"{ours.total_bits / paper.total_bits - 1:+.1%}",
                "leaves": f"{len(ours.leaves):,} ({len(paper.leaves):,})",
                "depth": f"{ours.depth} ({paper.depth})",
                "itemsets": f"{ours.itemset_count:,} ({paper.itemset_count:,})",
                "links": f"{len(_links(ours)):,}",
                "search": duration(median_seconds(partial(packcore.fit, data, "direct"), 3)),
                "links in noise": ", ".join(str(len(_direct_links(one))) for one in _shuffles(data)),
            }
        )
    return table


def cuts(folder: Path) -> Table:
    """Learned cuts. In the made-up tables, t is mostly yes where x is above 0.93 and y below 0.31"""
    table, options = [], packcore.ReadOptions(cuts="learned")
    for seed in _SEEDS:
        random = np.random.default_rng(seed)
        frame = pd.DataFrame(random.random((5000, 4)).round(4), columns=list("xyuv"))
        frame["t"] = random.random(5000) < np.where((frame.x > 0.93) & (frame.y < 0.31), 0.9, 0.03)
        fields = packcore.read(frame, options).schema.named
        table.append({"data": f"seed {seed}", "cuts": f"x at {fields['x'].cuts}, y at {fields['y'].cuts}"})
    staff = packcore.read(folder / "inputs" / _TABLES[0], options).schema.named["PercentSalaryHike"]
    return [*table, {"data": _TABLES[0], "cuts": f"{staff.name} at {staff.cuts}"}]


def _network_table(rows: int, columns: int) -> tuple[pd.DataFrame, Links]:
    """Each column has a level that hangs on two earlier ones. Every other column shows it as a number."""
    random, levels, frame, links = np.random.default_rng(0), list[np.ndarray](), {}, set()
    for column in range(columns):
        parents, leaf = random.permutation(column)[:2].tolist(), np.zeros(rows, dtype=np.intp)
        for parent in parents:
            leaf = _LEVELS * leaf + levels[parent]
            links.add(frozenset((f"q{parent}", f"q{column}")))
        shares = random.dirichlet(np.ones(_LEVELS), _LEVELS**2).cumsum(axis=1)[:, :-1]
        levels.append((random.random((rows, 1)) > shares[leaf]).sum(axis=1).astype(np.int8))
        as_number = (10 * levels[-1] + 9.9 * random.random(rows)).round(1)
        frame[f"q{column}"] = (
            as_number if column % 2 else pd.Categorical.from_codes(levels[-1], pd.Index(list("abcd")))
        )
    return pd.DataFrame(frame), links


def _fit_large(rows: int, columns: int) -> dict[str, str]:
    frame, links = _network_table(rows, columns)
    warm_up()
    model, seconds = timed(
        partial(packcore.fit, frame, "direct", options=packcore.ReadOptions(layout="table"))
    )
    return {
        "rows x columns": f"{rows:,} x {columns}",
        "F1": _f1(_links(model), links),
        "search": duration(model.search.seconds or 0),
        "with reading and cuts": duration(seconds),
    }


def large_tables(_: Path) -> Table:
    """Direct on made-up networks, in which half of the columns are numbers. Memory is the whole process's"""
    runs = (isolated(_fit_large, *shape) for shape in _SHAPES)
    return [row | {"memory": f"{megabytes:,.0f} MB"} for row, megabytes in runs]
