"""Our times beside those of other tools, and beside a loop that does nothing but count."""

import os
import subprocess
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pandas as pd

import packcore
from benchmarks.measure import Table, duration, median_seconds, timed
from benchmarks.paper import SETPACK, paper_set
from benchmarks.refined import density_file, log_likelihood
from benchmarks.synthetic import random_trees
from packcore.data.dataset import Words, unpack_bits
from packcore.monitor import Monitor
from packcore.search.candidates import count_candidates
from packcore.search.compiler import popcount
from packcore.search.graph import GrowingGraph
from packcore.search.layout import make_counter
from packcore.search.problem import Problem
from packcore.search.settings import Settings
from packcore.search.splits import Branch, SplitFinder
from packcore.search.workers import Workers


def _frame(data: packcore.Dataset) -> pd.DataFrame:
    return pd.DataFrame(unpack_bits(data.bits, data.transactions).T.astype(int)).add_prefix("x")


def _hill_climb(frame: pd.DataFrame) -> Any:
    import pyagrum

    template = pyagrum.BayesNet()
    for column in frame:
        template.add(pyagrum.LabelizedVariable(column, column, 2))
    learner = pyagrum.BNLearner(frame, template)
    learner.useGreedyHillClimbing()
    learner.useScoreBIC()
    structure = learner.learnDAG()
    learner.useSmoothingPrior(0.5)
    return learner.learnParameters(structure)


def _network_log_likelihood(network: Any, frame: pd.DataFrame) -> float:
    tables = (network.cpt(column) for column in frame)
    # A table's array has its variables in reverse.
    chances = (table.toarray()[tuple(frame[name] for name in reversed(table.names))] for table in tables)
    return float(sum(np.log(chance).mean() for chance in chances))


def _race(work: str, ours: float, peer: str, theirs: float) -> dict[str, str]:
    return {
        "work": work,
        "ours": duration(ours),
        "peer": peer,
        "its time": duration(theirs),
        "times faster": f"{theirs / ours:,.1f}",
    }


def hill_climbing(folder: Path) -> Table:
    """GreedyPack beside pyAgrum's greedy hill climbing with BIC"""
    table = []
    sets = {
        "mushroom": paper_set(folder, "mushroom"),
        "plants": packcore.read(density_file(folder, "plants", "train")),
    }
    for name, data in sets.items():
        network, seconds = timed(partial(_hill_climb, _frame(data)))
        row = _race(name, median_seconds(partial(packcore.fit, data)), "pyAgrum", seconds)
        held_out = ""
        if name == "plants":
            path = density_file(folder, name, "test")
            theirs = _network_log_likelihood(network, _frame(packcore.read(path).over(data.names)))
            held_out = f"{log_likelihood(packcore.fit(data), path):.2f} / {theirs:.2f}"
        table.append(row | {"test log-likelihood, ours / theirs": held_out})
    return table


def slim(folder: Path) -> Table:
    """GreedyPack beside scikit-mine's SLIM"""
    python = os.environ.get("PACKCORE_SLIM_PYTHON")
    if not python:
        raise ImportError("PACKCORE_SLIM_PYTHON does not name a Python that has scikit-mine")
    table = []
    for name in ("tictactoe", "anneal"):
        command = [
            python,
            str(Path(__file__).with_name("slim_peer.py")),
            str(folder / "paper" / f"{name}.dat"),
        ]
        theirs = float(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split()[-1])
        table.append(
            _race(name, median_seconds(partial(packcore.fit, paper_set(folder, name))), "SLIM", theirs)
        )
    return table


def mining(folder: Path) -> Table:
    """The miner, from bit columns to a prefix tree, beside pyfim's eclat, from lists to a list"""
    import fim

    table = []
    for name, (min_sup, *_) in SETPACK.items():
        data = paper_set(folder, name)
        baskets = [data.items(row) for row in range(data.transactions)]
        ours = partial(count_candidates, data, Settings(method="setpack", min_sup=min_sup))
        theirs = partial(fim.eclat, baskets, supp=-min_sup)
        # pyfim leaves out the itemsets that every transaction holds.
        universal = 2 ** list(data.supports.values()).count(data.transactions)
        if ours() != len(theirs()) + universal:
            raise RuntimeError(f"The two miners disagree on {name}.")
        table.append(_race(f"{name} at {min_sup}", median_seconds(ours), "pyfim", median_seconds(theirs)))
    return table


@numba.njit
def _bare_loop(bits: Words, covers: Words) -> int:
    total = 0
    for cover in range(len(covers)):
        for attribute in range(len(bits)):
            column, rows = bits[attribute], covers[cover]
            for word in range(len(column)):
                total += popcount(column[word] & rows[word])
    return total


def counting(folder: Path) -> Table:
    """Ranking every root's splits by columns, beside a bare AND-and-popcount loop over the same words"""
    table = []
    for name, data in (
        ("mushroom", paper_set(folder, "mushroom")),
        ("1,000,000 x 200", random_trees(10**6).data),
    ):
        problem = Problem(data, Settings())
        by_columns = make_counter(problem, Monitor())._replace(few=-1)
        finder = SplitFinder(problem, [by_columns], GrowingGraph(problem.size), Workers(1), Monitor())
        roots = [Branch(target, data.transactions, ones) for target, ones in enumerate(problem.ones)]
        ours = median_seconds(partial(finder.rank, roots))
        bare = median_seconds(partial(_bare_loop, problem.columns.bits, problem.columns.bits))
        ratio = f"{ours / bare:.1f}"
        table.append(
            {"data": name, "ours": duration(ours), "bare loop": duration(bare), "times as long": ratio}
        )
    return table
