"""Prints SLIM's seconds on a file of item ids. It runs in scikit-mine's own environment, without packcore."""

import sys
import time
from pathlib import Path

from skmine.itemsets import SLIM

if __name__ == "__main__":
    baskets = [line.split() for line in Path(sys.argv[1]).read_text().splitlines()]
    start = time.perf_counter()
    SLIM().fit(baskets)
    print(time.perf_counter() - start)
