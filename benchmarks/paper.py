"""The experiments of Tatti and Vreeken's paper, with its figures beside ours."""

from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

import packcore
from benchmarks.measure import PAPER_SETS, Table, duration, isolated, median_seconds, timed
from benchmarks.synthetic import toy
from packcore.model.selection import feature_matrix
from packcore.read import read_labelled

# Baseline bits, packed bits, itemsets.
GREEDYPACK = {
    "anneal": (23104, 12342, 1203),
    "breast": (8099, 2998, 17),
    "mushroom": (442062, 115347, 999),
    "nursery": (337477, 180803, 3409),
    "pageblocks": (15280, 7611, 219),
    "tictactoe": (25123, 14137, 619),
}
# Min-sup, candidates, then the bits and itemsets of SetPack and of SetPackGreedy.
SETPACK = {
    "anneal": (175, 8837, (20777, 103), (20781, 69)),
    "breast": (1, 9920, (5175, 42), (5172, 49)),
    "mushroom": (1000, 123277, (313428, 636), (262942, 1225)),
    "nursery": (50, 25777, (314081, 276), (314295, 218)),
    "pageblocks": (1, 63599, (11961, 92), (11967, 95)),
    "tictactoe": (7, 34019, (23118, 620), (23616, 277)),
}
# The label, and the accuracy on the paper's one 90/10 split.
CLASSIFICATION = {
    "inputs/mushrooms.csv": ("type", 1.0),
    "paper/anneal_labelled.csv": ("class", 0.934),
    "paper/breast_labelled.csv": ("class", 0.98),
}
TOY_SEEDS = 20


def paper_set(folder: Path, name: str) -> packcore.Dataset:
    return packcore.read(folder / "paper" / f"{name}.dat")


def greedypack(folder: Path) -> Table:
    """GreedyPack (paper / ours)"""
    table = []
    for name in PAPER_SETS:
        data, (baseline, bits, itemsets) = paper_set(folder, name), GREEDYPACK[name]
        model = packcore.fit(data)
        table.append(
            {
                "data": name,
                "baseline bits": f"{baseline} / {model.baseline_bits:.1f}",
                "bits": f"{bits} / {model.total_bits:.1f}",
                "ratio": f"{bits / baseline:.1%} / {model.total_bits / model.baseline_bits:.1%}",
                "itemsets": f"{itemsets} / {model.itemset_count}",
                "our time": duration(median_seconds(partial(packcore.fit, data))),
            }
        )
    return table


def _setpack_run(folder: Path, name: str, method: str) -> tuple[int | None, float, int | None, float]:
    data = paper_set(folder, name)
    packcore.fit(toy(0, 0.9), method, min_sup="10%")  # Loads the kernels.
    model, seconds = timed(lambda: packcore.fit(data, method, min_sup=SETPACK[name][0]))
    return model.search.candidates, model.total_bits, model.itemset_count, seconds


def setpack(folder: Path) -> Table:
    """SetPack and SetPackGreedy on frequent itemsets (paper / ours)"""
    table = []
    for name, (min_sup, candidates, *theirs) in SETPACK.items():
        for method, (bits, itemsets) in zip(("setpack", "setpack-greedy"), theirs, strict=True):
            (count, our_bits, our_itemsets, seconds), megabytes = isolated(_setpack_run, folder, name, method)
            table.append(
                {
                    "data": name,
                    "min-sup": str(min_sup),
                    "candidates": f"{candidates} / {count}",
                    "method": method,
                    "bits": f"{bits} / {our_bits:.0f}",
                    "itemsets": f"{itemsets} / {our_itemsets}",
                    "our time, with mining": duration(seconds),
                    "memory": f"{megabytes:.0f} MB",
                }
            )
    return table


def low_entropy(folder: Path) -> Table:
    """SetPack on sets of up to 4 items with at most 2 bits of entropy"""
    models = {
        name: packcore.fit(paper_set(folder, name), "setpack", max_entropy=2, max_items=4)
        for name in ("breast", "tictactoe")
    }
    return [
        {
            "data": name,
            "candidates": str(model.search.candidates),
            "bits": f"{model.total_bits:.0f}",
            "itemsets": str(model.itemset_count),
            "time": duration(model.search.seconds or 0),
        }
        for name, model in models.items()
    ]


def toys(_: Path) -> Table:
    """The toys, on 20 seeds each"""
    table = []
    for name, dependence, paper in (
        ("independent", 0.5, "no link, 100%"),
        ("chain", 0.9, "the 9 links, 50%"),
    ):
        row = {"toy": name, "paper": paper}
        for method in ("greedy", "refined"):
            models = [packcore.fit(toy(seed, dependence), method) for seed in range(TOY_SEEDS)]
            links = set(pairwise(models[0].attributes)) if name == "chain" else set()
            exact = sum(
                {itemset.items for itemset in model.itemsets(min_size=2)} == links for model in models
            )
            ratio = np.mean([model.total_bits / model.baseline_bits for model in models])
            row[method] = f"exact on {exact}, {ratio:.0%}"
        table.append(row)
    return table


def classification(folder: Path) -> Table:
    """Accuracy over 10 stratified folds, beside Bernoulli naive Bayes on the same folds"""
    from sklearn.naive_bayes import BernoulliNB

    table = []
    for name, (label, paper) in CLASSIFICATION.items():
        labelled, validation = read_labelled(folder / name, label), packcore.classify(folder / name, label)
        labels, right = np.array(labelled.labels), 0
        for fold in validation.folds:
            others = np.setdiff1d(np.arange(len(labels)), fold.rows)
            train, test = (
                feature_matrix(part, [[item] for item in part.names])
                for part in labelled.split(others, fold.rows)
            )
            right += (BernoulliNB().fit(train, labels[others]).predict(test) == labels[fold.rows]).sum()
        table.append(
            {
                "data": Path(name).name,
                "paper, on one split": f"{paper:.1%}",
                "ours": f"{validation.accuracy:.1%}",
                "naive Bayes": f"{right / len(labels):.1%}",
                "largest class": f"{validation.majority_accuracy:.1%}",
            }
        )
    return table
