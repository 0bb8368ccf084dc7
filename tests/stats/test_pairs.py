from math import log, log2

import numpy as np
import pytest
from scipy.stats import chi2_contingency

from packcore.stats.pairs import ContingencyTable


def test_the_saving_is_the_g_test_in_bits_less_one_share_and_has_the_sign_of_the_link():
    cells = np.random.default_rng(0).integers(1, 200, (200, 2, 2))
    tables = ContingencyTable(cells.sum((1, 2)), cells[:, 0].sum(1), cells[:, :, 0].sum(1), cells[:, 0, 0])
    wanted = []
    for table in cells:
        test = chi2_contingency(table, correction=False, lambda_="log-likelihood")
        bits = test.statistic / 2 / log(2) - log2(min(table[0].sum(), table[:, 0].sum())) / 2
        wanted.append(max(bits, 0) * np.sign(table[0, 0] - test.expected_freq[0, 0]))
    assert set(np.sign(wanted)) == {-1, 0, 1}
    assert tables.saved_bits() == pytest.approx(wanted)


def test_a_slight_effect_is_no_link_in_however_many_rows():
    table = ContingencyTable(10_000_000, 5_000_000, 5_000_000, 2_520_000)
    assert table.gain() > 400
    assert table.saved_bits() == 0


def test_items_stay_apart_only_below_both_size_and_independence():
    def saved(both, by_size, **options):
        return ContingencyTable(10_000, 1000, 1000, both).saved_bits(by_size, **options)

    assert saved(120, by_size=300) == 0
    assert saved(40, by_size=300) == pytest.approx(saved(40, by_size=None))
    assert saved(40, by_size=300) < 0
    assert saved(90, by_size=20) > 0
    assert saved(90, by_size=20, either_way=True) == 0
