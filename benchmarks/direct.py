"""The direct method: its links beside pyAgrum's, its bits beside GreedyPack's, noise, cuts and large data."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from time import process_time
from timeit import repeat
from typing import Any

import numpy as np
import pandas as pd

import packcore
from benchmarks.hidden import swapped
from benchmarks.measure import Table, duration, isolated, median_seconds, timed
from packcore.model.links import dependencies
from packcore.search.run import warm_up

Links = set[frozenset[str]]

NETWORKS = ("child", "insurance", "alarm")
_TABLES = ("hr_attrition.csv", "bank.csv", "student_math.csv", "mushrooms.csv")
_BASKETS = ("groceries.csv", "BreadBasket_DMS.csv", "electronics_orders.csv")
_SHAPES = ((300_000, 30), (30_000, 300))
_SEEDS = (1, 2, 3)
_LEVELS = 4
_FEW_ROWS = 500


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


def _f1(found: Links, true: Links) -> float:
    return 2 * len(found & true) / (len(found) + len(true))


def network_rows(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(folder / "networks" / f"{name}.csv.gz", dtype=str)


def true_links(folder: Path, name: str) -> Links:
    return set(map(frozenset, json.loads((folder / "networks" / f"{name}.links.json").read_text())))


def networks(folder: Path) -> Table:
    """F1 of the links, directions aside, on rows drawn from known networks. Times begin with a DataFrame"""
    frames = [network_rows(folder, name) for name in NETWORKS]
    first_rows = [frame[:_FEW_ROWS] for frame in frames]
    tabu = partial(_pyagrum_links, is_tabu=True)
    runs: dict[str, tuple[Callable[[Any], Links], Sequence[object]]] = {
        "direct": (_direct_links, frames),
        "direct, of data already read": (_direct_links, [packcore.read(frame) for frame in frames]),
        "pyAgrum, tabu search with BIC": (tabu, frames),
        "pyAgrum, MIIC": (partial(_pyagrum_links, is_tabu=False), frames),
        f"direct, {_FEW_ROWS} rows": (_direct_links, first_rows),
        f"direct, {_FEW_ROWS} rows already read": (_direct_links, list(map(packcore.read, first_rows))),
        f"pyAgrum, tabu search, {_FEW_ROWS} rows": (tabu, first_rows),
    }
    warm_up()
    table = []
    for title, (learn, inputs) in runs.items():
        row, seconds, processor_seconds = {"method": title}, 0.0, 0.0
        for name, data in zip(NETWORKS, inputs, strict=True):
            row[name] = f"{_f1(learn(data), true_links(folder, name)):.2f}"
            work = partial(learn, data)
            seconds += min(repeat(work, repeat=3, number=1))
            processor_seconds += min(repeat(work, timer=process_time, repeat=3, number=1))
        table.append(row | {"time for all three": duration(seconds), "CPU time": duration(processor_seconds)})
    return table


def _with_blanks(frame: pd.DataFrame, pattern: str, seed: int) -> pd.DataFrame:
    """15% of all cells, or three blocks of a fifth of the columns: in random rows, or after one answer."""
    random = np.random.default_rng(seed)
    names = random.permutation(frame.columns).tolist()
    if pattern == "scattered":
        return frame.mask(random.random(frame.shape) < 0.15)
    blocked, whole = np.split(np.array(names), [3 * len(names) // 5])
    # A block is skipped after a question's rarest answer. The questions are those where that is nearest 30%.
    shares = {name: frame[name].value_counts(normalize=True) for name in whole}
    questions = sorted(shares, key=lambda name: abs(shares[name].iloc[-1] - 0.3))
    holed = frame.copy()
    for block, question in zip(np.array_split(blocked, 3), questions, strict=False):
        if pattern == "blocks":
            rows = random.random(len(frame)) < random.uniform(0.15, 0.4)
        else:
            rows = (frame[question] == shares[question].index[-1]).to_numpy()
        holed.loc[rows, block.tolist()] = None
    return holed


def _blank_as_answer(data: packcore.Dataset) -> packcore.Dataset:
    columns = tuple(replace(column, blank_is_answer=True) for column in data.schema.columns)
    return replace(data, schema=replace(data.schema, columns=columns))


def blanks(folder: Path) -> Table:
    """F1 of the links between values, as the mean of three seeds. In brackets, with a blank as an answer"""
    table = []
    for pattern in ("scattered", "blocks", "skips"):
        scores = np.zeros((len(NETWORKS), len(_SEEDS), 2))
        for (network, name), (run, seed) in product(enumerate(NETWORKS), enumerate(_SEEDS)):
            data = packcore.read(_with_blanks(network_rows(folder, name), pattern, seed))
            readings = data, _blank_as_answer(data)
            scores[network, run] = [_f1(_direct_links(read), true_links(folder, name)) for read in readings]
        means = dict(zip(NETWORKS, scores.mean(axis=1), strict=True)) | {"mean": scores.mean(axis=(0, 1))}
        cells = {name: f"{ours:.2f} ({as_answer:.2f})" for name, (ours, as_answer) in means.items()}
        table.append(
            {"blanks": pattern} | cells | {"mean of the first seed": f"{scores[:, 0, 0].mean():.2f}"}
        )
    return table


def blank_files(folder: Path) -> Table:
    """The links of two made-up surveys, which have three true links between values and one"""
    table = []
    for name in ("chain_gaps.csv", "shared_blanks.csv"):
        data = packcore.read(folder / "questions" / name)
        model = packcore.fit(data, "direct")
        table.append(
            {
                "file": name,
                "links of values": str(len(dependencies(model))),
                "links of blanks": str(len(dependencies(model, "blanks"))),
                "with a blank as an answer": str(len(_direct_links(_blank_as_answer(data)))),
            }
        )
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


def _shop_with_fuel(seed: int) -> list[list[str]]:
    """20,000 visits to up to three of 12 aisles. One in ten is for fuel, 96% of them for that alone."""
    random = np.random.default_rng(seed)
    aisles = random.random((20_000, 12)).argsort(axis=1) < random.integers(1, 4, (20_000, 1))
    held = random.random((20_000, 180)) < aisles.repeat(15, axis=1) * random.uniform(0.05, 0.35, 180) + 0.005
    has_fuel = random.random(20_000) < 0.1
    held[has_fuel & (random.random(20_000) < 0.96)] = False
    names = np.array([*(f"item{number}" for number in range(180)), "fuel"])
    return [names[row].tolist() for row in np.column_stack([held, has_fuel]) if row.any()]


def alone(_: Path) -> Table:
    """What is said of an item that is nearly always bought alone, in made-up shops"""
    table = []
    for seed in _SEEDS:
        model = packcore.fit(_shop_with_fuel(seed), "direct")
        table.append(
            {
                "seed": str(seed),
                "links of fuel": str(sum("fuel" in link.ends for link in dependencies(model))),
                "findings about fuel": str(sum("fuel" in one.items for one in packcore.findings(model))),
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
        "F1": f"{_f1(_links(model), links):.2f}",
        "search": duration(model.search.seconds or 0),
        "with reading and cuts": duration(seconds),
    }


def large_tables(_: Path) -> Table:
    """Direct on made-up networks, in which half of the columns are numbers. Memory is the whole process's"""
    runs = (isolated(_fit_large, *shape) for shape in _SHAPES)
    return [row | {"memory": f"{megabytes:,.0f} MB"} for row, megabytes in runs]
