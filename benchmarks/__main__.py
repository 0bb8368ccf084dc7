"""Every benchmark, as Markdown tables: `python -m benchmarks FOLDER [NAME ...]`."""

import warnings
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path

from benchmarks import (
    clicks,
    clusters,
    direct,
    explain,
    findings,
    loading,
    paper,
    peers,
    reading,
    refined,
    scale,
    shops,
    stability,
    suggest,
)
from benchmarks.measure import Table, markdown
from packcore import PackcoreError, PackcoreNotice

BENCHMARKS: dict[str, Callable[[Path], Table]] = {
    "planted": findings.planted,
    "shuffles": findings.shuffles,
    "explain": explain.against_cart,
    "explain-large": explain.large,
    "suggest": suggest.against_ease,
    "suggest-large": suggest.large_shop,
    "aisles": clusters.aisles,
    "map-large": clusters.large_shop,
    "networks": direct.networks,
    "blanks": direct.blanks,
    "blank-files": direct.blank_files,
    "direct": direct.files,
    "alone": direct.alone,
    "cuts": direct.cuts,
    "direct-tables": direct.large_tables,
    "stability": stability.true_by_stability,
    "resamples": stability.cost,
    "mean-density": stability.density,
    "about": stability.about_many_values,
    "greedypack": paper.greedypack,
    "setpack": paper.setpack,
    "low-entropy": paper.low_entropy,
    "toys": paper.toys,
    "classification": paper.classification,
    "refined": refined.bits,
    "density": refined.density,
    "hill-climbing": peers.hill_climbing,
    "slim": peers.slim,
    "mining": peers.mining,
    "counting": peers.counting,
    "scale": scale.large_data,
    "shops": shops.shops,
    "direct-shops": shops.direct_shops,
    "growth": shops.growth,
    "many-orders": shops.many_orders,
    "largest": shops.largest,
    "shapes": shops.shapes,
    "commands": scale.commands,
    "reading": reading.run,
    "loading": loading.run,
    "loading-extremes": loading.extremes,
    "clicks": clicks.run,
}


def main() -> None:
    parser = ArgumentParser("python -m benchmarks", description="Print the benchmarks as Markdown tables.")
    parser.add_argument(
        "folder", type=Path, help="The data: paper/, density/, networks/, inputs/, awkward/ and questions/."
    )
    parser.add_argument("names", nargs="*", help=f"Only these, of: {', '.join(BENCHMARKS)}.")
    given = parser.parse_args()
    if not given.folder.is_dir():
        parser.error(f"there is no folder {given.folder}")
    if unknown := set(given.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark called {min(unknown)}")
    warnings.simplefilter("ignore", PackcoreNotice)
    for name in given.names or BENCHMARKS:
        print(f"\n### {name}\n\n{BENCHMARKS[name].__doc__ or ''}\n", flush=True)
        try:
            print(markdown(BENCHMARKS[name](given.folder.resolve())), flush=True)
        except (ImportError, PackcoreError) as error:
            print(f"Not run: {error}", flush=True)


if __name__ == "__main__":
    main()
