import numpy as np
import pandas as pd
import pytest

import packcore
from packcore import ReadOptions
from packcore.read import read_labelled

LEARNED = ReadOptions(cuts="learned")


def cuts_of(data):
    return {field.name: field.cuts for field in data.schema.fields if field.spans}


def corner(seed, others=2):
    """t is mostly yes where x is above 0.9 and y below 0.4. The other columns are noise."""
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        random.random((4000, 2 + others)).round(4), columns=[*"xyuvabcdefghij"[: 2 + others]]
    )
    return frame.assign(t=random.random(4000) < np.where((frame.x > 0.9) & (frame.y < 0.4), 0.9, 0.03))


@pytest.mark.parametrize(("seed", "others"), [(0, 2), (1, 2), (2, 12)])
def test_thresholds_are_found_and_noise_keeps_its_quantiles(seed, others):
    frame = corner(seed, others)
    learned, quantiles = cuts_of(packcore.read(frame, LEARNED)), cuts_of(packcore.read(frame))
    assert learned.pop("x") + learned.pop("y") == pytest.approx((0.9, 0.4), abs=0.01)
    assert learned == {name: quantiles[name] for name in learned}


def test_a_sharp_cut_is_exact_and_round_among_gaps_words_and_a_near_copy():
    random = np.random.default_rng(0)
    pay = random.integers(1000, 9000, 5000)
    cells = np.where(random.random(5000) < 0.1, "", pay.astype(str))
    cells[:3] = "unpaid"
    frame = pd.DataFrame({"pay": cells, "copy": pay + random.normal(0, 300, 5000), "top": pay >= 8800})
    assert 8800 in cuts_of(packcore.read(frame, ReadOptions(cuts="learned", bins=4)))["pay"]


def test_the_order_of_rows_and_columns_changes_no_cut():
    frame = corner(0, 12).assign(near=lambda own: own.u + own.v)
    mixed = frame.sample(frac=1, random_state=0).iloc[:, ::-1]
    assert cuts_of(packcore.read(frame, LEARNED)) == cuts_of(packcore.read(mixed, LEARNED))


@pytest.mark.parametrize(
    ("method", "options", "cuts"),
    [
        ("direct", {}, 1),
        ("greedy", {}, 4),
        ("direct", {"bins": 4}, 3),
        ("direct", {"cuts": "quantiles"}, 4),
        ("greedy", {"cuts": "learned", "bins": 4}, 1),
    ],
)
def test_direct_learns_its_cuts_unless_told_otherwise(method, options, cuts):
    assert len(cuts_of(packcore.fit(corner(0), method, options=ReadOptions(**options)))["x"]) == cuts


def test_a_label_decides_no_cut():
    assert len(cuts_of(read_labelled(corner(0), "t", LEARNED).dataset)["x"]) == 4


def test_another_word_is_refused():
    with pytest.raises(packcore.PackcoreError, match="learned or quantiles"):
        ReadOptions(cuts="equal")
