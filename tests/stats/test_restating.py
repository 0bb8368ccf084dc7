import numpy as np

from packcore.stats.restating import joint_counts, restates, restates_in_bands

ROWS = np.arange(3000)


def with_slips(codes, slips):
    return np.where(slips > ROWS, (codes + 1) % 3, codes)


def test_a_finer_column_restates_a_coarser_one_but_for_a_few_slips():
    fine, coarse = ROWS % 12, ROWS % 3
    assert restates(joint_counts(fine, with_slips(coarse, 15))).exceptions == 15
    assert restates(joint_counts(fine, with_slips(coarse, 30))) is None
    assert restates(joint_counts(fine, with_slips(coarse, 30)), slips=0.025).exceptions == 30
    assert restates(joint_counts(coarse, fine)) is None


def test_ids_and_lucky_matches_restate_nothing():
    assert restates(joint_counts(ROWS, ROWS % 3)) is None
    assert restates(joint_counts(np.array([0, 0, 1]), np.array([0, 0, 1]))) is None
    assert restates(joint_counts(ROWS % 3, ROWS * 0)) is None


def test_one_telling_value_among_ids_restates_nothing():
    is_blank = ROWS < 900
    assert restates(joint_counts(np.where(is_blank, 0, ROWS), np.where(is_blank, 0, ROWS % 2))) is None


def test_bands_are_found_past_slips_and_blanks():
    numbers = np.random.default_rng(0).permutation(3000).astype(float)
    target = with_slips(np.digitize(numbers, [500, 2200]), 5)
    numbers[10:20] = np.nan
    found = restates_in_bands(numbers, target)
    assert (found.exceptions, found.gaps) == (5, ((499, 500), (2199, 2200)))
    assert restates_in_bands(numbers, ROWS % 3) is None
    assert restates_in_bands(numbers * np.nan, target) is None
