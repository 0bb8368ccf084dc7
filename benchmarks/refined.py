"""What `refined` gains over GreedyPack, in bits and on held-out rows."""

from pathlib import Path

import numpy as np

import packcore
from benchmarks.measure import PAPER_SETS, Table, duration
from benchmarks.paper import GREEDYPACK, paper_set

# Plain annealing over attribute orders, with greedy trees, after 30 s on one thread.
ORDER_SEARCH = {
    "anneal": 12155,
    "breast": 2992,
    "mushroom": 113362,
    "nursery": 179632,
    "pageblocks": 7508,
    "tictactoe": 13618,
    "plants": 320536,
}
# Mean test log-likelihood in nats, from Table 1 of Rooshenas and Lowd, ICML 2014.
WINMINE = {"nltcs": -6.02, "plants": -12.65, "jester": -53.85, "dna": -80.65}


def density_file(folder: Path, name: str, part: str) -> Path:
    return folder / "density" / f"{name}.{part}.csv.gz"


def log_likelihood(model: packcore.Model, path: Path, smoothing: str | None = None) -> float:
    return float(-np.log(2) * packcore.score(model, path, smoothing=smoothing).mean())


def bits(folder: Path) -> Table:
    """Refined at default effort"""
    table, gains = [], []
    for name, by_orders in ORDER_SEARCH.items():
        data = (
            paper_set(folder, name)
            if name in PAPER_SETS
            else packcore.read(density_file(folder, name, "train"))
        )
        greedy, model = packcore.fit(data), packcore.fit(data, "refined")
        seconds, gain = model.search.seconds or 0, ""
        if name in PAPER_SETS:
            gains.append(1 - model.total_bits / GREEDYPACK[name][1])
            gain = f"{gains[-1]:.2%}"
        table.append(
            {
                "data": name,
                "GreedyPack": f"{greedy.total_bits:.0f}",
                "refined": f"{model.total_bits:.0f}",
                "below the paper": gain,
                "time": duration(seconds),
                "annealing over orders, 30 s": str(by_orders),
            }
        )
    last = {"data": "mean of six", "below the paper": f"{np.mean(gains):.2%}"}
    return [*table, dict.fromkeys(table[0], "") | last]


def density(folder: Path) -> Table:
    """Mean test log-likelihood in nats (higher is better)"""
    table = []
    for name, winmine in WINMINE.items():
        data, test = packcore.read(density_file(folder, name, "train")), density_file(folder, name, "test")
        greedy, model = packcore.fit(data), packcore.fit(data, "refined")
        table.append(
            {
                "data": name,
                "GreedyPack, half": f"{log_likelihood(greedy, test, 'half'):.3f}",
                "GreedyPack, shrunk": f"{log_likelihood(greedy, test, 'shrunk'):.3f}",
                "refined, half": f"{log_likelihood(model, test, 'half'):.3f}",
                "refined, shrunk (its default)": f"{log_likelihood(model, test):.3f}",
                "WinMine": str(winmine),
            }
        )
    return table
