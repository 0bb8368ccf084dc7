import math

import pytest

from packcore.read import read
from packcore.read.samples import FOLDER, SAMPLES
from sample_data.generate import write_samples

SHAPES = {
    "shop_baskets.csv": ("baskets", 3000, 16),
    "deli_receipts.csv": ("long", 3000, 27),
    "penguins.csv": ("table", 344, 31),
    "tic_tac_toe.csv": ("table", 958, 29),
    "toy_chain.csv": ("matrix", 2000, 10),
    "toy_independent.csv": ("matrix", 2000, 10),
}


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.path.name)
def test_sample_reads_with_no_options(sample):
    data = read(sample.path)
    assert (data.reading.layout, data.transactions, len(data.names)) == SHAPES[sample.path.name]


def test_every_file_is_offered_and_credited():
    credits = (FOLDER / "README.md").read_text(encoding="utf-8")
    assert set(FOLDER.glob("*.csv")) == {sample.path for sample in SAMPLES}
    assert all(sample.path.name in credits for sample in SAMPLES)


def test_the_script_writes_the_files_as_they_are(tmp_path):
    write_samples(tmp_path)
    assert len(list(tmp_path.iterdir())) == 5
    for path in tmp_path.iterdir():
        assert path.read_text() == (FOLDER / path.name).read_text()


def test_tic_tac_toe_has_the_baseline_of_the_paper():
    data = read(FOLDER / "tic_tac_toe.csv")
    rows = data.transactions

    def likelihood(ones):
        return sum(count * math.log2(count / rows) for count in (ones, rows - ones) if count)

    regret = math.log2(
        sum(2 ** (math.log2(math.comb(rows, ones)) + likelihood(ones)) for ones in range(rows + 1))
    )
    assert round(sum(1 + regret - likelihood(ones) for ones in data.supports.values())) == 25123


def test_shop_baskets_hold_the_planted_patterns():
    data = read(FOLDER / "shop_baskets.csv")
    assert data.support(["pasta", "tomato sauce"]) > 0.8 * data.supports["pasta"]
    assert data.support(["whole milk", "oat milk"]) == 0
    assert len(data.rows(["butter", "bread"], ["margarine"])) == data.supports["butter"] > 0
