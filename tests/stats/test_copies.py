import numpy as np
import pandas as pd
import pytest

import packcore
from benchmarks.hidden import hidden_itemsets
from packcore.stats.copies import copies


def coins(rows, columns, seed=0):
    random = np.random.default_rng(seed)
    return pd.DataFrame(random.choice(["heads", "tails"], (rows, columns))).add_prefix("coin ")


def test_copies_are_counted_and_grouped_with_their_first_row():
    frame = coins(100, 25)
    found = copies(packcore.read(pd.concat([frame, frame[:60], frame[:30]], ignore_index=True)))
    assert found.groups.tolist() == [*range(100), *range(60), *range(30)]
    assert found.distinct.tolist() == list(range(100))
    assert found.notice.startswith("90 of the 190 rows are copies")


def test_rows_that_differ_only_within_a_bin_are_no_copies():
    frame = pd.concat([coins(100, 25)] * 2, ignore_index=True)
    assert copies(packcore.read(frame.assign(weight=np.arange(200) % 100 + np.arange(200) / 1000))) is None


@pytest.mark.parametrize(
    "source",
    [
        lambda: coins(2000, 5),
        lambda: [[f"item {number % 40}"] for number in range(2000)],
        lambda: hidden_itemsets(1, lost=0, noise=0, scale=0.3)[0],
        # Unlikely under independence, but with near twins: twenty kinds of row, and two coins.
        lambda: pd.concat([coins(20, 25)] * 50, ignore_index=True).join(coins(1000, 2, 1).add_suffix("b")),
    ],
    ids=["a narrow table", "one-item baskets", "whole sets", "few kinds"],
)
def test_honest_repeats_are_no_copies(source):
    assert copies(packcore.read(source())) is None
