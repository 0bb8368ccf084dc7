"""Refits on resamples: how well they tell true links, what they cost, and the density of their mean."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import packcore
from benchmarks.direct import NETWORKS, network_rows, true_links
from benchmarks.measure import Table, duration, isolated, timed
from benchmarks.refined import density_file
from packcore.model.links import dependencies
from packcore.search.run import warm_up

_RESAMPLES, _FIRST_ROWS = 20, 500
_BANDS = {"0.9 or more": (0.9, 2), "0.5 to under 0.9": (0.5, 0.9), "under 0.5": (0, 0.5)}
_TIMED = (
    ("networks/alarm.csv.gz", "direct"),
    ("inputs/bank.csv", "direct"),
    ("inputs/groceries.csv", "direct"),
    ("networks/alarm.csv.gz", "greedy"),
)
# Test log-likelihoods in nats, from Rooshenas and Lowd (2014), Table 1.
_ID_SPN = {"nltcs": -6.02, "plants": -12.54, "jester": -52.86, "dna": -81.21}


def true_by_stability(folder: Path) -> Table:
    """Direct's true links among all its links, by their stability in 20 refits, on the first 500 rows"""
    found = []
    for name in NETWORKS:
        model = packcore.fit(network_rows(folder, name)[:_FIRST_ROWS], "direct", resamples=_RESAMPLES)
        true = true_links(folder, name)
        found += [(name, link.stability, frozenset(link.ends) in true) for link in dependencies(model)]
    links, table = pd.DataFrame(found, columns=["network", "stability", "is_true"]), []
    for title, (low, high) in _BANDS.items():
        band = links[links["stability"].between(low, high, inclusive="left")]
        parts = {name: band[band["network"] == name] for name in NETWORKS} | {"all": band}
        cells = {name: f"{part['is_true'].sum()} of {len(part)}" for name, part in parts.items()}
        table.append({"stability": title} | cells | {"share": f"{band['is_true'].mean():.0%}"})
    return table


def _command_seconds(*arguments: object) -> float:
    command = [sys.executable, "-m", "packcore", *map(str, arguments)]
    return timed(partial(subprocess.run, command, check=True, capture_output=True))[1]


def _fit_seconds(path: Path, method: str, resamples: int | None) -> float:
    warm_up()
    return timed(partial(packcore.fit, path, method, resamples=resamples))[1]


def cost(folder: Path) -> Table:
    """One fit from the file, and the same with 20 resamples. Memory is the whole process's"""
    table = []
    for name, method in _TIMED:
        path = folder / name
        (one, memory), (all_, all_memory) = (
            isolated(_fit_seconds, path, method, n) for n in (None, _RESAMPLES)
        )
        command = partial(_command_seconds, "fit", path, "--method", method, "--json")
        table.append(
            {
                "file": f"{path.name}, {method}",
                "one fit": duration(one),
                "with resamples": f"{duration(all_)} ({all_ / one:.1f} x)",
                "as commands": f"{command('--resamples', _RESAMPLES) / command():.1f} x",
                "memory": f"{all_memory:,.0f} MB ({all_memory / memory:.2f} x)",
            }
        )
    return table


def density(folder: Path) -> Table:
    """Test log-likelihood in nats of GreedyPack's one model, and of the mean of 50 on resamples"""
    table = []
    for name, peer in _ID_SPN.items():
        train, test = (
            np.loadtxt(density_file(folder, name, part), delimiter=",") for part in ("train", "test")
        )
        mean, seconds = timed(partial(packcore.PackDensity(resamples=50).fit, train))
        table.append(
            {
                "data": name,
                "one model": f"{packcore.PackDensity().fit(train).score(test):.2f}",
                "50 resamples": f"{mean.score(test):.2f}",
                "ID-SPN": f"{peer:.2f}",
                "time to fit": duration(seconds),
            }
        )
    return table


def _many_values(rows: int, values: int) -> pd.DataFrame:
    """Ten columns of words and four of numbers. Three and one of them tell the column `state`."""
    random = np.random.default_rng(0)
    codes = {f"c{column}": random.integers(3 + column % 4, size=rows) for column in range(10)}
    frame = pd.DataFrame({name: np.array(list("abcdef"))[own] for name, own in codes.items()})
    frame[[f"x{column}" for column in range(4)]] = random.normal(size=(rows, 4)).round(2)
    scores = np.outer(frame["x0"], random.normal(0, 0.5, values)) + random.gumbel(size=(rows, values))
    for name, spread in (("c1", 1), ("c2", 1), ("c3", 0.5)):
        scores += random.normal(0, spread, (6, values))[codes[name]]
    return frame.assign(state=[f"s{value}" for value in scores.argmax(axis=1)])


def about_many_values(_: Path) -> Table:
    """`about` a column of 50 values in 200,000 rows, beside `fit --method direct`. As text, it adds rules"""
    with tempfile.TemporaryDirectory() as folder:
        _many_values(200_000, 50).to_csv(path := Path(folder) / "states.csv", index=False)
        table = []
        for title, flags in (("--json", ["--json"]), ("text", [])):
            fit = _command_seconds("fit", path, "--method", "direct", *flags)
            about = _command_seconds("about", path, "state", *flags)
            table.append(
                {"output": title, "fit": duration(fit), "about": f"{duration(about)} ({about / fit:.1f} x)"}
            )
        return table
